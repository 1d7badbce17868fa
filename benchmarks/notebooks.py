"""What a notebook needs on a machine like Binder's: one core, and a kernel of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbclient import NotebookClient

from benchmarks.measuring import Row

BOOK = Path(__file__).parent.parent / "book"
PATHS = [BOOK / "index.ipynb", *sorted(BOOK.glob("chapters/*.ipynb")), *BOOK.glob("app*/*.ipynb")]

# Run in the kernel before and after the notebook's cells.
_BEFORE = """
import os, ipywidgets
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
_widgets = []
ipywidgets.Widget.on_widget_constructed(_widgets.append)
"""
_AFTER = """
import json as _json, resource as _resource, time as _time
_redraws = [0.0]
for _slider in _widgets:
    if isinstance(_slider, ipywidgets.SelectionSlider):
        for _step in range(len(_slider.options)):
            _start = _time.perf_counter()
            _slider.index = _step
            _redraws.append(_time.perf_counter() - _start)
print(_json.dumps([_resource.getrusage(_resource.RUSAGE_SELF).ru_maxrss * 1024, max(_redraws)]))
"""


class LiveClient(NotebookClient):
    """Runs a notebook whose widgets are live.

    nbclient answers an Output widget on the socket on which it awaits the cell's reply, and that
    can swallow the signal that the reply has come. So look again each second.
    """

    async def _async_check_alive(self) -> None:
        assert self.kc
        await self.kc.shell_channel.socket.poll(1)  # A timeout of 0 would wake nobody.
        await super()._async_check_alive()


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    redraw_ms: float


def _run(path: Path, cache: str) -> Run:
    """The time that the notebook took, its peak memory, and its slowest redraw."""
    notebook = nbformat.read(path, as_version=4)
    before, after = map(nbformat.v4.new_code_cell, (_BEFORE, _AFTER))
    notebook.cells = [before, *notebook.cells, after]
    start = time.perf_counter()
    LiveClient(notebook, kernel_name="python3", timeout=600).execute(
        cwd=path.parent, env=os.environ | {"NUMBA_CACHE_DIR": cache}, stderr=subprocess.DEVNULL
    )
    memory, redraw = json.loads(after.outputs[-1].text)
    return Run(time.perf_counter() - start, memory / 1e9, 1e3 * redraw)


def notebooks() -> Iterator[Row]:
    """Each notebook alone, on one core, by the wall clock"""
    if not hasattr(os, "sched_setaffinity"):  # Only Linux can confine a kernel to one core.
        return
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-m", "vbclib._warm_up"], env=environment, check=True)
        warm = {path.stem: _run(path, cache) for path in PATHS}
    slowest = max(PATHS, key=lambda path: warm[path.stem].seconds)
    with tempfile.TemporaryDirectory() as cache:
        cold = {slowest.stem: _run(slowest, cache)}

    for label, runs, field, unit in (
        ("slowest run, compiled as on Binder", warm, "seconds", "s"),
        ("the same, with nothing compiled", cold, "seconds", "s"),
        ("most memory", warm | cold, "gigabytes", "GB"),
        ("slowest redraw in the kernel", warm, "redraw_ms", "ms"),
    ):
        worst, name = max((getattr(run, field), name) for name, run in runs.items())
        yield Row(f"{label}: `{name}`", worst, unit)
