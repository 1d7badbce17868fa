"""What all the tests share."""

import os

import pytest

from vbclib.explore import output


@pytest.fixture(scope="session")
def root(pytestconfig):
    return pytestconfig.rootpath


@pytest.fixture
def shown(monkeypatch):
    """The outputs that a notebook would get, each a map from MIME type to content."""
    bundles = []
    monkeypatch.delenv(output.BUILD_VARIABLE, raising=False)
    monkeypatch.setattr(output, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


@pytest.fixture
def built(shown, monkeypatch):
    """The outputs that the book's build would get."""
    monkeypatch.setenv(output.BUILD_VARIABLE, "1")
    return shown


def pytest_sessionfinish(session):
    """With FAIL_ON_SKIP set, as in .ci/run, a run that skips any test fails."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("FAIL_ON_SKIP") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nFAIL_ON_SKIP is set, and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
