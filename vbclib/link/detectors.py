"""From samples to LLRs: through the VBC and a scheme's views, or from the real values.

A model gives the joint law of each pipe's bit and symbol on the real channel, from which the codes
are constructed. It then makes the detector that the link runs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from vbclib._checks import Floats
from vbclib._jit import jit
from vbclib.design import Design
from vbclib.link.alphabet import Alphabet, label_words
from vbclib.vbc import VBC

MAX_ENTRIES = 2**24
"""The most pairs of a label and an output word that a link may have."""

Labels = NDArray[np.uint16]
Signs = NDArray[np.int8]

_SOFT_CELL, _SOFT_MARGIN = 1 / 16, 8.0  # The grid on which the real-valued output is modelled.


def require_small(name: str, pipes: int, words: float, remedy: str) -> None:
    """Refuse an alphabet whose tables would pass `MAX_ENTRIES`."""
    if pipes > 12 or 2**pipes * words > MAX_ENTRIES:
        raise ValueError(
            f"{name} is too large for a link: {pipes} pipes and {words:.0f} output words, where "
            f"the limits are 12 pipes and 2^pipes times the words at most 2^24; {remedy}"
        )


def _cell_law(levels: Floats, edges: Floats) -> Floats:
    """P(the sample falls in each cell | level), accurate in both tails."""
    distance = edges - levels[:, None]
    tail = special.ndtr(-np.abs(distance))
    inside = (distance[:, :-1] < 0) & (distance[:, 1:] >= 0)
    return np.where(inside, 1 - tail[:, :-1] - tail[:, 1:], np.abs(np.diff(tail)))


def _fold(masses: Floats, law: Floats, j: int) -> Floats:
    """P(bit j, lower label, cell), summed over the higher bits."""
    shape = (-1, 2, 2**j)
    return np.einsum("hbl,hblc->blc", masses.reshape(shape), law.reshape(*shape, law.shape[1]))


@jit
def _quantize(y: Floats, peak: float, beta: float, gamma: float, words: int) -> NDArray[np.uint32]:
    out = np.empty(y.shape, np.uint32)
    for frame in range(y.shape[0]):
        for t in range(y.shape[1]):
            sample = y[frame, t]
            word = min(gamma * (sample + beta), words - 1.0)
            out[frame, t] = np.int32(word if (sample >= -beta) & (sample <= peak + beta) else words)
    return out


@jit
def _look_up(table: NDArray[Any], word: NDArray[np.uint32], lower: Labels, signs: Signs) -> Any:
    llr = np.empty(word.shape, table.dtype)
    for frame in range(word.shape[0]):
        for t in range(word.shape[1]):
            llr[frame, t] = table[lower[frame, t], word[frame, t]] * signs[t]
    return llr


@dataclass(frozen=True)
class WordDetector:
    """Reads LLRs from `tables[j][lower label, output word]`. The last column is the erasure's."""

    vbc: VBC
    coin: bool
    tables: tuple[NDArray[Any], ...]

    def observe(self, y: Floats) -> NDArray[np.uint32]:
        """`VBC.quantize`, with 2^N for an erasure, or N coin flips in its place."""
        vbc, words = self.vbc, 2**self.vbc.n_pipes
        word = _quantize(y, vbc.channel.peak, vbc.beta, vbc.gamma, words)
        if self.coin:
            # The noise is the coin: a hash of the sample's digits keeps `receive` a pure function.
            erased = word == words
            digits = y[erased].view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
            word[erased] = digits >> np.uint64(64 - vbc.n_pipes)
        return word

    def llr(self, j: int, seen: NDArray[Any], lower: Labels, signs: Signs) -> NDArray[Any]:
        """The LLRs of pipe j, times `signs`."""
        return _look_up(self.tables[j], seen, lower, signs)


class WordModel:
    """A design's pipes on the real channel, where an erasure depends on what was sent."""

    def __init__(self, design: Design, alphabet: Alphabet, coin: bool) -> None:
        self._vbc, self._coin = design.vbc, coin
        vbc, words = design.vbc, np.arange(2**design.vbc.n_pipes)
        top = vbc.channel.peak + vbc.beta
        edges = np.minimum(np.append(words / vbc.gamma - vbc.beta, top), top)
        erased = special.ndtr(edges[0] - alphabet.levels) + special.ndtr(alphabet.levels - top)
        self._law = np.column_stack([_cell_law(alphabet.levels, edges), erased])
        if coin:
            self._law[:, :-1] += erased[:, None] / len(words)
            self._law[:, -1] = 0
        lower = label_words(design.active)[:, None]
        self._symbols = []
        for j, pipe in enumerate(design.pipes):
            erasure = pipe.table.shape[1] + np.arange(2**j) % len(alphabet.priors[j])
            symbols = np.column_stack([pipe.observe(words, lower[: 2**j]), erasure])
            self._symbols.append(symbols)

    def joint(self, alphabet: Alphabet, j: int) -> Floats:
        """P(bit, symbol) for pipe j. An erasure is taken to tell nothing: it keeps the prior."""
        symbols, prior = self._symbols[j].ravel(), alphabet.priors[j]
        rows = _fold(alphabet.masses, self._law, j)
        joint = np.array([np.bincount(symbols, row.ravel()) for row in rows])
        erased = np.maximum(joint[:, -len(prior) :].sum(axis=0), 1e-200)
        joint[:, -len(prior) :] = erased * [1 - prior, prior]
        return joint

    def detector(self, alphabet: Alphabet, llrs: Sequence[NDArray[Any]]) -> WordDetector:
        """The detector that gives each symbol its entry in `llrs`."""
        tables = (llr[symbols] for llr, symbols in zip(llrs, self._symbols, strict=True))
        return WordDetector(self._vbc, self._coin, tuple(tables))


@jit
def _soft_llr(y: Floats, levels: Floats, logs: Floats, j: int, lower: Labels, signs: Signs) -> Any:
    llr = np.empty(y.shape, np.float32)
    for frame in range(y.shape[0]):
        for t in range(y.shape[1]):
            sample = min(max(y[frame, t], -1e6), 1e7)
            zero = one = -np.inf
            for label in range(lower[frame, t], len(levels), 1 << j):
                term = logs[label] - (sample - levels[label]) ** 2 / 2
                if label >> j & 1:
                    one = np.logaddexp(one, term) if term > one - 20 else one
                else:
                    zero = np.logaddexp(zero, term) if term > zero - 20 else zero
            llr[frame, t] = (zero - one) * signs[t]
    return llr


@dataclass(frozen=True)
class SoftDetector:
    """Computes LLRs from the real-valued samples, with no quantiser and no erasures."""

    levels: Floats
    log_masses: Floats

    def observe(self, y: Floats) -> Floats:
        """The samples as they are."""
        return y

    def llr(self, j: int, seen: NDArray[Any], lower: Labels, signs: Signs) -> NDArray[Any]:
        """The LLRs of level j, times `signs`."""
        return _soft_llr(seen, self.levels, self.log_masses, j, lower, signs)


class SoftModel:
    """The real-valued output, on a grid fine enough to construct codes for it."""

    def __init__(self, alphabet: Alphabet) -> None:
        cells = self.cells(alphabet.levels.max())
        edges = np.arange(cells + 1, dtype=np.float64) * _SOFT_CELL - _SOFT_MARGIN
        self._law = _cell_law(alphabet.levels, edges)

    @staticmethod
    def cells(top: float) -> int:
        """The size of the grid for intensities up to `top`."""
        return math.ceil((top + 2 * _SOFT_MARGIN) / _SOFT_CELL)

    def joint(self, alphabet: Alphabet, j: int) -> Floats:
        """P(bit, symbol) for level j, where a symbol is the lower label and the cell."""
        return _fold(alphabet.masses, self._law, j).reshape(2, -1)

    def detector(self, alphabet: Alphabet, llrs: Sequence[NDArray[Any]]) -> SoftDetector:
        """The detector, which needs no table."""
        return SoftDetector(alphabet.levels, np.log(alphabet.masses))


Detector = WordDetector | SoftDetector
Model = WordModel | SoftModel
