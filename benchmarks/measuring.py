"""How a time is taken, and how a measurement is shown."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

HEADER = "| measurement | measured |\n|---|---|"


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each call, in CPU seconds.

    The calls take turns, so that a change in the machine's load does not favour one. In its turn a
    short call is repeated for 0.1 s. The first call of a kernel loads it, so it is never the best.
    """
    best, clock = [math.inf] * len(calls), time.process_time
    for _ in range(rounds):
        for i, call in enumerate(calls):
            end = clock() + 0.1
            while (start := clock()) < end:
                call()
                best[i] = min(best[i], clock() - start)
    return best


def digits(number: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{number:.3g}'):g}"


def typical_time(call: Callable[[], object], core: int | None = None) -> float:
    """The median wall time of a call that is repeated for 0.2 s, perhaps confined to one core."""
    if core is not None and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {sorted(os.sched_getaffinity(os.getpid()))[core]})
    ticks = [time.perf_counter()]
    while ticks[-1] < ticks[0] + 0.2:
        call()
        ticks.append(time.perf_counter())
    return float(np.median(np.diff(ticks)))


@dataclass(frozen=True)
class Row:
    """One line of a table."""

    name: str
    value: float
    unit: str

    def __str__(self) -> str:
        return f"| {self.name} | {digits(self.value)} {self.unit} |"
