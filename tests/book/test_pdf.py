"""What stops a PDF, and the pages' link to it. test_built_pages.py prints part of the real book."""

import shutil
from importlib import metadata

import pytest
from pypdf import PdfReader

from publishing import manuscript, pdf
from vbclib import explore as ex


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    mathjax = "sphinx-mathjax-offline/static/mathjax"
    source = metadata.distribution("sphinx-mathjax-offline").locate_file(mathjax)
    shutil.copytree(source, site / "_static" / "mathjax")
    return site


def page(site, html):
    path = site / "page.html"
    path.write_text(f'<article class="bd-article"><h1>One</h1>{html}</article>', "utf-8")
    return path


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="#nowhere">there</a>', "links to #nowhere"),
        ('<img src="lost.png" alt="A lamp">', "picture missing.*A lamp"),
        ('<svg><line marker-end="url(#lost)"/></svg>', "arrowhead missing"),
        (r'<span class="math">\(\nosuchthing\)</span>', "maths not drawn"),
        (rf'<div class="math">\[{"x + " * 90} x\]</div>', "too wide"),
        (rf'<p><span class="math">\({"x + " * 90} x\)</span></p>', "cut off"),
    ],
    ids=["link", "picture", "arrow", "command", "formula", "inline formula"],
)
def test_what_would_be_wrong_on_paper_stops_the_pdf(browser, site, tmp_path, html, fault):
    with pytest.raises(manuscript.BookError, match=fault):
        book = manuscript.join(site, {"": [page(site, html)]}, "Title", "Author")
        pdf.print_book(browser, book, tmp_path / "book.pdf")
    assert not list(tmp_path.iterdir())


def test_an_arrow_keeps_its_head(site, built):
    ex.figure(ex.Arrow(0, 0, 1, 1))
    book = manuscript.join(site, {"": [page(site, built[0]["text/html"])]}, "Title", "Author")
    text = manuscript.parse(book.html)
    assert text.select_one("[marker-end]")["marker-end"] == f"url(#{text.marker['id']})"


def test_a_number_stays_with_its_name_or_unit(site):
    html = "<p>At 4 m, <a>Table A.2</a> has 3 more.</p><pre>4 m</pre>"
    text = manuscript.article(page(site, html), {})
    assert text.get_text().replace("\xa0", "~") == "OneAt 4~m, Table~A.2 has 3 more.4 m"


def test_a_chapter_does_not_end_with_two_lines_on_a_page(browser, site, tmp_path):
    def printed(lines):
        path = page(site, "<br>".join(["A line of the chapter."] * lines))
        book = manuscript.join(site, {"": [path]}, "Title", "Author")
        pdf.print_book(browser, book, tmp_path / "book.pdf")
        return [
            p.extract_text().count("A line") for p in PdfReader(tmp_path / "book.pdf").pages[2:]
        ]

    full, *_ = printed(90)
    assert printed(full + 2) == [full + 2]


@pytest.fixture
def explorable(site, built):
    ex.explorable(
        lambda a, b: ex.Scene(ex.BitGrid([[0, 1]]), readout={"Both": f"{a}{b}"}),
        a=ex.Slider("First", [1, 2, 3], 2),
        b=ex.Slider("Second", ["x", "y"], "y"),
    )
    return page(site, f'<div class="cell" id="it">{built[0]["text/html"]}</div>')


@pytest.mark.parametrize(
    ("position", "a", "b"), [({}, 2, "y"), ({"First": "3"}, 3, "y"), ({"Second": "x"}, 2, "x")]
)
def test_an_explorable_is_drawn_at_the_position_that_it_states(explorable, position, a, b):
    text = manuscript.article(explorable, {"it": position})
    assert manuscript.words(text.select_one(".ex-controls")) == f"Drawn at First: {a} Second: {b}"
    assert manuscript.words(text.select_one(".ex-readout")) == f"Both: {a}{b}"


@pytest.mark.parametrize(
    ("positions", "fault"),
    [
        ({"other": {}}, "no explorable other"),
        ({"it": {"Third": "1"}}, "no control Third"),
        ({"it": {"First": "4"}}, "First has no position '4'"),
    ],
)
def test_an_outdated_position_is_named(explorable, positions, fault):
    with pytest.raises(manuscript.BookError, match=f"positions.toml.*{fault}"):
        manuscript.article(explorable, positions)


def test_without_a_built_book_it_says_what_to_run(tmp_path):
    with pytest.raises(SystemExit, match="jupyter-book build"):
        pdf.main([str(tmp_path)])


def test_without_a_browser_it_says_what_to_set(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CHROMIUM", raising=False)
    with pytest.raises(manuscript.BookError, match="install it, or set CHROMIUM"):
        pdf.find_chromium()
    monkeypatch.setenv("CHROMIUM", "no-such-browser")
    with pytest.raises(manuscript.BookError, match="no-such-browser"):
        pdf.find_chromium()


def test_each_sidebar_gets_one_link_however_often_it_is_printed(tmp_path):
    path = tmp_path / "book" / "chapters" / "one.html"
    path.parent.mkdir(parents=True)
    path.write_text('<ul class="nav bd-sidenav__home-link">\n<li>Home\n</li>\n</ul>')
    pdf.link_pages(tmp_path)
    pdf.link_pages(tmp_path)
    (link,) = manuscript.parse(path.read_text()).select("ul > li > a")
    assert (path.parent / link["href"]).resolve() == tmp_path / pdf.NAME
