"""The client that runs live widgets, here and in the benchmarks."""

import time

from nbclient.output_widget import OutputWidget
from nbformat.v4 import new_code_cell, new_notebook

from benchmarks.notebooks import LiveClient

CELL = """
import time, ipywidgets
ipywidgets.interact(lambda x: print(x, flush=True) or time.sleep(0.1), x=3);
"""


def test_a_reply_that_arrives_while_a_widget_is_answered_is_seen(monkeypatch):
    answer, checks = OutputWidget.send, []

    def late(*arguments, **keywords):
        time.sleep(0.5)
        answer(*arguments, **keywords)

    class Counting(LiveClient):
        async def _async_check_alive(self):
            checks.append(None)
            await super()._async_check_alive()

    monkeypatch.setattr(OutputWidget, "send", late)
    client = Counting(new_notebook(cells=[new_code_cell(CELL)]), kernel_name="python3", timeout=90)
    assert client.execute().cells[0].execution_count == 1 and len(checks) < 60
