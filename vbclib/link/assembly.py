"""The steps of every build: shape, construct, share the error budget, and pick a dither."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from vbclib import _checks as check
from vbclib.channel import IMDDChannel
from vbclib.design import Design
from vbclib.link import power, tuning
from vbclib.link.allocation import Allocation
from vbclib.link.alphabet import Alphabet
from vbclib.link.detectors import Model
from vbclib.link.transceiver import CodedPipe, Link
from vbclib.link.trial import random_bits
from vbclib.polar.code import MAX_LIST_ENTRIES, MAX_LIST_SIZE, RULES, PolarCode
from vbclib.polar.construction import construct
from vbclib.polar.crc import CRC
from vbclib.polar.encoding import block_length

LONGEST_MIN_SUM = 4096
"""Up to this n the default rule is min-sum, which is faster; beyond it, the exact rule."""

HEADROOM = 0.85
"""The prediction is nearly exact, so a link designed for all of `fer` would often measure over."""

_DITHERS = 30  # Tried for each shaping, before aiming dimmer.


class Request:
    """The arguments that both builders share, checked."""

    def __init__(
        self,
        pipes: int,
        n: int,
        fer: float,
        list_size: int,
        seed: int,
        rule: str | None,
        rates: ArrayLike | None,
        crc: CRC | str | None,
    ) -> None:
        self.n = n = block_length("n", n)
        self.fer = check.real("fer", fer, 1e-9, 1, "[)")
        longest = min(MAX_LIST_SIZE, MAX_LIST_ENTRIES // n)
        self.list_size = check.integer("list_size", list_size, 1, longest)
        self.seed = check.integer("seed", seed)
        usual = "min-sum" if n <= LONGEST_MIN_SUM else "exact"
        self.rule = check.choice("rule", usual if rule is None else rule, RULES)
        if not (crc is None or isinstance(crc, CRC) or (isinstance(crc, str) and crc == "auto")):
            raise TypeError(f"crc must be 'auto', None or a CRC, got {check.shown(crc)}")
        self.payloads: list[int] | None = None
        if rates is not None:
            rates = check.floats("rates", rates, 0, 1)
            if rates.shape != (pipes,):
                raise ValueError(
                    f"rates must hold one rate for each of the {pipes} active pipes, "
                    f"got shape {rates.shape}"
                )
            self.payloads = [round(rate * n) for rate in rates]
        self.given_crc = crc if isinstance(crc, CRC) else None
        self.auto_crc = isinstance(crc, str) and self.list_size > 1

    def crc(self, bits: int, room: int) -> CRC | None:
        """The CRC of a pipe that fills `bits` of its `room` positions, when a list may use one."""
        if not self.auto_crc:
            return self.given_crc
        crc = CRC(4 if self.n <= 128 else 6 if self.n <= 512 else 8)
        return crc if min(bits, room - bits) >= 3 * crc.width else None


def build(
    channel: IMDDChannel, design: Design | None, model: Model, aim: Alphabet, request: Request
) -> Link:
    """The link that sends about the law `aim`, and is received as `model` says."""
    n, ceiling, allowance = request.n, math.inf, request.fer / 4
    if aim.levels.max() > channel.average:
        ceiling = max(channel.average - power.margin(aim, n), channel.average / 2)
    for _ in range(40):
        shape = partial(power.shape_towards, model, n, request.rule, allowance, request.seed)
        shaping = power.fit_shaping(shape, aim, n, ceiling)
        family = _Family.of(channel, design, model, shaping, request)
        if family.allocation.fer([0] * len(aim.indices)) > request.fer / 2:
            allowance /= 4  # The higher pipes' laws made some shaping bits harder to decode.
            continue
        link = family.chosen()
        rng = np.random.default_rng([request.seed, 2])
        for _ in range(_DITHERS):
            if power.is_dim_enough(link, rng):
                return link
            pipes = (replace(pipe, dither=_dither(rng, n)) for pipe in link.pipes)
            link = replace(link, pipes=tuple(pipes))
        ceiling = 0.9 * min(ceiling, shaping.sent.mean)
    raise ValueError(f"n = {n} is too short to shape this design under its average constraint")


def _dither(rng: np.random.Generator, n: int) -> check.Bits:
    return check.frozen(random_bits(rng, 1, n)[0])


@dataclass(frozen=True)
class _Family:
    """The links that share one shaping, and differ only in how many bits each pipe carries."""

    empty: Link
    allocation: Allocation
    request: Request

    @classmethod
    def of(
        cls,
        channel: IMDDChannel,
        design: Design | None,
        model: Model,
        shaping: power.Shaping,
        request: Request,
    ) -> "_Family":
        n, sent = request.n, shaping.sent
        constructions = [
            construct(model.joint(sent, j), n, request.rule, floor=1e-3 * request.fer / n)
            for j in range(len(sent.indices))
        ]
        detector = model.detector(sent, [construction.llr for construction in constructions])
        rng = np.random.default_rng([request.seed, 3])
        pipes = tuple(
            CodedPipe(index, PolarCode(n, []), _dither(rng, n), 0.0, steering)
            for index, steering in zip(sent.indices, shaping.steerings, strict=True)
        )
        empty = Link(channel, design, n, pipes, request.rule, request.list_size, 0, sent, detector)
        return cls(empty, Allocation(constructions, [p.shaping_set for p in pipes]), request)

    def chosen(self) -> Link:
        """The member that the request asks for."""
        request, allocation = self.request, self.allocation
        if request.payloads is not None:
            return self._with_payloads(request.payloads)
        shares = allocation.shares(allocation.largest(HEADROOM * request.fer))
        link = self._member(shares, [request.given_crc] * len(shares))
        if request.list_size > 1 and tuning.affordable(request.n, request.fer):
            return tuning.tuned(link, allocation, self._with_shares, request.fer, request.seed)
        return link

    def _with_shares(self, shares: list[int]) -> Link:
        return self._member(shares, list(map(self.request.crc, shares, self.allocation.room)))

    def _with_payloads(self, payloads: list[int]) -> Link:
        rooms = self.allocation.room
        crcs = [self.request.crc(k, r) if k else None for k, r in zip(payloads, rooms, strict=True)]
        shares = [k + (crc.width if crc else 0) for k, crc in zip(payloads, crcs, strict=True)]
        for k, share, room in zip(payloads, shares, rooms, strict=True):
            if share > room:
                raise ValueError(
                    f"rates asks a pipe for {k} bits, "
                    f"but shaping and CRC leave it {max(room - share + k, 0)}"
                )
        return self._member(shares, crcs)

    def _member(self, shares: list[int], crcs: list[CRC | None]) -> Link:
        # A share that its CRC would use up carries nothing.
        shares = [0 if c and s <= c.width else s for s, c in zip(shares, crcs, strict=True)]
        pipes = []
        for j, (pipe, share) in enumerate(zip(self.empty.pipes, shares, strict=True)):
            positions = self.allocation.info_set(j, share)
            code = PolarCode(self.empty.n, positions, crcs[j] if share else None)
            pipes.append(replace(pipe, code=code, predicted_fer=self.allocation.pipe_fer(j, share)))
        return replace(self.empty, pipes=tuple(pipes), predicted_fer=self.allocation.fer(shares))
