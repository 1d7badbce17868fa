"""The chapters in a real JupyterLab, copied out of the repository as a reader would get them."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

PATIENCE = 180_000  # Milliseconds: the machine may be busy, and kernels not yet compiled.
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # Draw every cell at once.
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def lab(browser, root, tmp_path_factory):
    home, folder = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("my downloads")
    shutil.copytree(root / "book", folder / "book")
    for name, values in SETTINGS.items():
        path = home / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    token = secrets.token_hex()
    places = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    flags = "--no-browser --allow-root --ip=127.0.0.1 --port=0 --expose-app-in-browser"
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *flags.split(), "--LabApp.extension_manager=readonly"],
        cwd=folder,
        env=os.environ | places | {"JUPYTER_TOKEN": token},
    )
    try:
        while not list(home.glob("jpserver-*-open.html")):
            assert server.poll() is None, "JupyterLab did not start"
            time.sleep(0.2)
        address = json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        with browser.new_page(viewport={"width": 1200, "height": 900}) as page:
            page.set_default_timeout(PATIENCE)
            page.goto(f"{address}lab?token={token}")
            page.wait_for_selector(".jp-Launcher")
            yield page
    finally:
        server.terminate()
        server.wait()


def open_notebook(lab, name, kernel=False):
    lab.evaluate(
        """async ([path, shouldStart]) => {
          for (const widget of [...jupyterapp.shell.widgets("main")]) widget.dispose();
          const options = { path, kernelPreference: { shouldStart, canStart: shouldStart } };
          const panel = await jupyterapp.commands.execute("docmanager:open", options);
          await panel.context.ready;
        }""",
        [f"{name}.ipynb", kernel],
    )
    cells = lab.locator(".jp-MarkdownCell")
    expect(cells.first.locator(".myst h1")).to_be_visible(timeout=PATIENCE)
    expect(cells.last.locator(".myst p, .myst li, .myst summary").first).to_be_attached(
        timeout=PATIENCE
    )
    return lab.locator(".jp-Notebook")


def test_markup_reads_properly_and_solutions_start_folded(lab, root, notebook):
    view = open_notebook(lab, notebook)
    cells = json.loads((root / f"{notebook}.ipynb").read_text("utf-8"))["cells"]
    source = "".join(line for cell in cells for line in cell["source"])
    prose = view.locator(".myst").evaluate_all(
        """parts => parts.map((part) => { const text = part.cloneNode(true);
        text.querySelectorAll(".katex, code, pre").forEach((formula) => formula.remove());
        return text.textContent }).join("\\n")"""
    )
    for raw in ("$", "\\", ":label:", "{prf:", "Unknown Directive"):
        assert raw not in prose, prose[max(prose.find(raw) - 60, 0) :][:160]
    assert view.locator(".katex-error, .myst [title*='KaTeX']").all_text_contents() == []
    assert view.locator(".myst details:not([open])").count() >= source.count("```{solution}")
    for number, cell in enumerate(cells):
        if "solution" in cell["metadata"].get("tags", []):
            shown = view.locator(".jp-Cell").nth(number)
            assert shown.locator(".cm-content:visible, .jp-OutputArea-output:visible").count() == 0


def test_a_citation_opens_the_bibliography(lab):
    view = open_notebook(lab, "book/chapters/03_capacity")
    view.locator(".myst a[href*='bibliography.md']:visible").first.click()
    expect(lab.locator(".jp-MarkdownViewer h1")).to_contain_text("Bibliography", timeout=PATIENCE)


def test_after_run_all_every_slider_is_live_and_no_answer_shows(lab):
    view = open_notebook(lab, "book/chapters/04_bit_pipes", kernel=True)
    stored = view.locator(".ex-readout").all_text_contents()
    succeeded = lab.evaluate(
        """async () => {
          await jupyterapp.shell.currentWidget.sessionContext.ready;
          return jupyterapp.commands.execute("notebook:run-all-cells");
        }"""
    )
    assert succeeded
    expect(view.locator(".ex-readout")).to_have_text(stored, timeout=PATIENCE)
    figures = view.locator(".widget-vbox").all()
    assert len(figures) >= 2
    for figure in figures:
        for handle in figure.locator(".noUi-handle").all():
            before = figure.locator(".ex").inner_html()
            at_start = float(handle.get_attribute("aria-valuenow")) == 0
            handle.press("ArrowRight" if at_start else "ArrowLeft")
            expect(figure.locator(".ex")).not_to_have_js_property(
                "innerHTML", before, timeout=PATIENCE
            )
    answer = view.locator(".jp-OutputArea-output", has_text="agree on 4096 pairs")
    expect(answer).to_be_attached()
    expect(answer).to_be_hidden()
    view.locator("details.myst-exercise summary").last.click()
    expect(answer).to_be_visible()
