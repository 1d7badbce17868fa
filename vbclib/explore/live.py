"""An explorable as ipywidgets, for a notebook with a kernel."""

from typing import Any

import ipywidgets

from . import layout
from .sliders import Sweep
from .style import html_label


def widget(sweep: Sweep, alt: str, caption: str) -> ipywidgets.VBox:
    """The sliders, above a view that follows them."""
    controls = [
        ipywidgets.SelectionSlider(
            options=slider.texts,
            index=slider.start,
            description=html_label(slider.label),
            description_allow_html=True,
            style={"description_width": "initial"},
            layout={"width": "min(95%, 40em)"},
        )
        for slider in sweep.sliders
    ]
    view = ipywidgets.HTML(layout={"max_width": "56em"})
    style = "".join(map(layout.stylesheet, ("common.css", "inline.css", "live.css")))

    def redraw(_change: Any = None) -> None:
        index = sweep.index(control.index for control in controls)
        view.value = style + layout.wrap(sweep.view(index, alt), caption)

    for control in controls:
        control.observe(redraw, "index")
    redraw()
    return ipywidgets.VBox([*controls, view])
