"""What a release promised: its names, their import paths and arguments, and some transmissions.

To record a release, run ``PYTHONPATH=CHECKOUT python tests/released/record.py CHECKOUT NAME``.
Where it builds another link on another processor, add that one too, as "LINK, with PROCESSOR".
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import numpy as np

import vbclib as vb

at = vb.IMDDChannel.from_db
PRINTED = vb.VBC(vb.IMDDChannel(25), 5, 4.4801), vb.SDBSC(1), [0, 0, 0, 0, 0.5, 0.5, 0.5, 0]
LINKS = {
    "printed": lambda: vb.build_link(vb.Design(*PRINTED), 64, 0.05),
    "coin": lambda: vb.build_link(vb.Design(*PRINTED), 64, rates=[0.4, 0.8, 0.9], erasures="coin"),
    "ID": lambda: vb.build_link(vb.optimize(at(11.3), vb.ID()), 256, seed=4),
    "SD": lambda: vb.build_link(vb.optimize(at(17, 0.25), vb.SD(None)), 512, rule="exact"),
    "CD-BAC": lambda: vb.build_link(vb.optimize(at(7), vb.CDBAC(1)), 128, crc=vb.CRC(8)),
    "shaped": lambda: vb.build_link(vb.optimize(at(12, 1 / 3), vb.Joint()), 1024, seed=2),
    "long": lambda: vb.build_link(vb.optimize(at(8), vb.Joint()), 8192),
    "list": lambda: vb.build_link(vb.optimize(at(13, 0.2), vb.MLC()), 256, 0.1, list_size=4),
    "MLPCM": lambda: vb.build_mlpcm(at(14, 0.3), 2, 256, 0.05),
    "MLPCM list": lambda: vb.build_mlpcm(at(10), 2, 64, 0.1, list_size=8),
}


def message(k):
    """Bits that depend on no random generator."""
    return (np.arange(k) ** 2 // 7 % 2).astype(np.uint8)


def transmission(link):
    x, counted = link.transmit(message(link.k)), vb.simulate(link, 2**15 // link.n * 4, seed=1)
    labels = np.searchsorted(link.points, x).astype(np.uint8).tobytes().hex()
    return {
        "k": [pipe.k for pipe in link.pipes],
        "points": link.points.tolist(),
        "frame": labels,
        "lost": counted.frame_errors,
    }


def parameters(thing):
    """Each as its name, its kind and its default, or None for what takes no call."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted(name for name in {*dir(kind), *fields} if name[0] != "_")


def interface(checkout):
    """By each path under which it can be imported, every object of the API reference."""
    page = (checkout / "book/appendices/api.md").read_text("utf-8")
    made_elsewhere = set(re.findall(r"autoclass:: [\w.]+\.(\w+)\(\)", page))
    public, found = [], {}
    for path in re.findall(r"(?:::|^) +(vbclib\.[\w.]+)", page, re.MULTILINE):
        thing = pkgutil.resolve_name(path)
        if inspect.ismodule(thing):
            names = getattr(thing, "__all__", None) or [
                name
                for name, member in vars(thing).items()
                if name[0] != "_" and getattr(member, "__module__", "") == path
            ]
            public += [(name, getattr(thing, name)) for name in names]
        else:
            public.append((path.rpartition(".")[2], thing))
    modules = [info.name for info in pkgutil.walk_packages(vb.__path__, "vbclib.")]
    for module in ["vbclib", *(name for name in modules if "._" not in name)]:
        loaded = importlib.import_module(module)
        for name, thing in public:
            home = getattr(thing, "__module__", "vbclib.vbc") == module
            if getattr(loaded, name, None) is thing and (home or hasattr(loaded, "__path__")):
                found[f"{module}:{name}"] = None if name in made_elsewhere else parameters(thing)
                for member in members(thing) if inspect.isclass(thing) and home else ():
                    found[f"{module}:{name}.{member}"] = parameters(getattr(thing, member, None))
    return found


if __name__ == "__main__":
    parts = {
        "interface": interface(Path(sys.argv[1])),
        "links": {name: transmission(build()) for name, build in LINKS.items()},
    }
    text = ",\n".join(
        f'"{title}": {{\n'
        + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    Path(__file__).with_name(f"{sys.argv[2]}.json").write_text(f"{{{text}}}\n", "utf-8")
