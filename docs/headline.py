"""Draw the README's figure from the stored links: ``python docs/headline.py``."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import vbclib as vb
from vbclib.results.best import GRID


def draw(path: Path) -> None:
    """Write the figure as an SVG whose bytes depend only on the data."""
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    best, baselines = vb.results.links.rows("best")[: len(GRID)], vb.results.links.rows("baselines")
    titles = {1: "Peak limit alone (ρ = 1)", 1 / 3: "Average limit too (ρ = 1/3)"}
    for axes, (rho, title) in zip(panels, titles.items(), strict=True):
        snrs, gaps = np.transpose([(r["snr_db"], r["gap"]) for r in best if r["rho"] == rho])
        rows = [row for row in baselines if row["rho"] == rho]
        plain = [row["capacity"] - row["rates"]["MLPCM"] for row in rows]
        papers = [
            row["capacity"] - max(rate for name, rate in row["rates"].items() if name != "MLPCM")
            for row in rows
        ]
        axes.plot(snrs, papers, "s:", color="#0072B2", label="best of the paper's five, polar")
        axes.plot(snrs, plain, "^--", color="#777777", label="plain PAM, polar")
        axes.plot(snrs, gaps, "o-", color="#D55E00", label="best_link: shaped levels, LDPC")
        axes.set(title=title, xlabel="SNR (dB)", xticks=snrs[::4])
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="Gap to capacity (bit per symbol)", ylim=(0, None))
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=3, frameon=False)
    with mpl.rc_context({"svg.hashsalt": "headline"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(Path(__file__).with_suffix(".svg"))
