"""``python -m publishing.pdf``: print the built book to one file, and link its pages to that."""

import argparse
import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from playwright.sync_api import Browser, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit, IndirectObject

from .manuscript import BookError, Entry, Manuscript, join, parts

ROOT = Path(__file__).parents[1]
NAME = "light-into-bit-pipes.pdf"
BROWSERS = "chromium", "chromium-browser", "google-chrome"
OLDEST = 131  # The first Chromium that prints in the margins of a page.
FEW_LETTERS = 700  # A chapter whose last page has fewer is set tighter.
HOME_LINK = re.compile(r'(?s)(bd-sidenav__home-link">.*?</li>)(?:<li id="pdf-link".*?</li>)?')


def find_chromium() -> str:
    """The browser that ``CHROMIUM`` names, or else one on ``PATH``."""
    if named := os.environ.get("CHROMIUM"):
        if found := shutil.which(named):
            return found
        raise BookError(f"CHROMIUM is {named}, which is not a program")
    for name in BROWSERS:
        if found := shutil.which(name):
            return found
    raise BookError(
        "Chromium was not found: install it, or set CHROMIUM to its path, or to that of Chrome"
    )


def page_numbers(pdf: PdfReader) -> dict[str, int]:
    """The page of every label that a link leads to. The cover is page 1."""
    return {
        name.lstrip("/"): (pdf.get_destination_page_number(place) or 0) + 1
        for name, place in pdf.named_destinations.items()
    }


def overruns(pdf: PdfReader, sheets: list[str]) -> list[str]:
    """The labels of the sheets that end with a few lines on a page of their own."""
    numbers = page_numbers(pdf)
    firsts = [numbers[label] for label in sheets]
    return [
        label
        for label, first, after in zip(
            sheets, firsts, [*firsts[1:], len(pdf.pages) + 1], strict=True
        )
        if after - first > 1 and len(pdf.pages[after - 2].extract_text()) < FEW_LETTERS
    ]


def typeset(browser: Browser, html: str) -> PdfReader:
    """Print, write in the page numbers that this gave, and print again until they hold."""
    if int(browser.version.split(".")[0]) < OLDEST:
        raise BookError(f"page numbers need Chromium {OLDEST} or later, not {browser.version}")
    with tempfile.TemporaryDirectory() as folder, browser.new_page(offline=True) as page:
        source = Path(folder, "book.html")
        source.write_text(html, "utf-8")
        page.emulate_media(media="print")
        page.goto(source.as_uri(), timeout=0)
        if faults := page.evaluate("prepare()"):
            raise BookError("\n".join(faults))
        for printing in range(5):
            pdf = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))
            if printing == 0:
                page.evaluate("tighten", overruns(pdf, page.evaluate("sheets()")))
            if not page.evaluate("number", page_numbers(pdf)):
                return pdf
    raise BookError("the page numbers do not settle")


def print_book(browser: Browser, book: Manuscript, output: Path) -> int:
    """Write the PDF with its bookmarks, and return how many pages it has."""
    pdf = typeset(browser, book.html)
    numbers, places = page_numbers(pdf), pdf.named_destinations
    writer = PdfWriter(pdf, incremental=True)

    def bookmark(entries: list[Entry], parent: IndirectObject | None) -> None:
        for entry in entries:
            fit = Fit.xyz(top=places[f"/{entry.target}"].top)
            page = numbers[entry.target] - 1
            mark = writer.add_outline_item(
                title=entry.title, page_number=page, parent=parent, fit=fit, is_open=False
            )
            bookmark(entry.children, mark)

    bookmark(book.contents, None)
    writer.page_mode = "/UseOutlines"
    writer.write(output)
    return len(pdf.pages)


def link_pages(site: Path) -> None:
    """Put a link to the PDF in each sidebar. The next build, which outdates it, removes them."""
    for path in site.rglob("*.html"):
        address = "../" * (len(path.relative_to(site).parts) - 1) + NAME
        link = f'<a class="reference" href="{address}">The whole book as a PDF</a>'
        line = rf'\1<li id="pdf-link" class="toctree-l1">{link}</li>'
        html, found = HOME_LINK.subn(line, path.read_text("utf-8"), count=1)
        if found:
            path.write_text(html, "utf-8")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m publishing.pdf", description=__doc__)
    parser.add_argument("site", nargs="?", type=Path, default=ROOT / "_build" / "html")
    site = parser.parse_args(arguments).site.resolve()
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    try:
        pages, chromium = parts(site), find_chromium()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            book = join(site, pages, config["title"], config["author"])
            count = print_book(browser, book, site / NAME)
    except BookError as error:
        sys.exit(f"No PDF was made: {error}")
    link_pages(site)
    print(f"{site / NAME}: {count} pages")


if __name__ == "__main__":
    main()
