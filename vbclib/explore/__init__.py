"""Figures, tables and sliders that work in a notebook and in the built book.

A figure is described, not drawn: marks go on panels, and panels go to `figure`, or into the `Scene`
that an `explorable` asks for at each position of its sliders. One description gives ipywidgets
under a kernel, and plain HTML that needs no kernel in the built pages.

Every mark takes a `label` for the legend and a `color`: a scheme or its family's name,
``"capacity"``, ``"paper"``, ``"grey"``, ``"ink"``, or 0 to 7.
"""

from .marks import Area, Arrow, Bars, Box, HLine, Line, Points, Stems, Text, VLine
from .output import explorable, figure, table
from .panels import BitGrid, Image, Panel, Scene
from .sliders import Slider

__all__ = [
    "Area",
    "Arrow",
    "Bars",
    "BitGrid",
    "Box",
    "HLine",
    "Image",
    "Line",
    "Panel",
    "Points",
    "Scene",
    "Slider",
    "Stems",
    "Text",
    "VLine",
    "explorable",
    "figure",
    "table",
]
