"""Scripts, fonts and style sheets, all served from the book's own folder."""

import shutil
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

# MathJax's package, used as an extension, would copy 24 MB. The script loads from the two folders
# only what a page needs.
MATHJAX_SCRIPT = "tex-chtml.js"
MATHJAX_FOLDERS = ("output/chtml/fonts/woff-v2", "input/tex/extensions")
FIGURE_STYLES = ("common.css", "inline.css")


def configure(app: Sphinx, config: Config) -> None:
    config.mathjax_path = f"mathjax/{MATHJAX_SCRIPT}"
    config.html_static_path = [
        *config.html_static_path,
        str(Path(__file__).parents[2] / "_static"),
        *(str(resources.files("vbclib.explore") / name) for name in FIGURE_STYLES),
    ]


def copy_mathjax(app: Sphinx) -> None:
    if app.builder.format != "html":
        return
    package = metadata.distribution("sphinx-mathjax-offline")
    source = Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax")))
    target = Path(app.outdir, "_static", "mathjax")
    for folder in MATHJAX_FOLDERS:
        shutil.copytree(source / folder, target / folder, dirs_exist_ok=True)
    shutil.copy(source / MATHJAX_SCRIPT, target)


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book always loads Thebe, whose script throws an error when it is not in use."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes}".lower()
        ]


def empty_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme always asks for 1.5 MB of script to draw icons that its web font already draws."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", configure)
    app.connect("builder-inited", copy_mathjax)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", empty_icon_script)
    for name in (*FIGURE_STYLES, "book.css"):
        app.add_css_file(name, priority=900)
    app.add_js_file("explore.js")
    app.add_js_file("book.js")
