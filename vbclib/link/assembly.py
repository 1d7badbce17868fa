"""The steps of every build: shape, construct, share the error budget, and pick a dither."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vbclib import _checks as check
from vbclib.channel.seam import Channel
from vbclib.link import power, tuning
from vbclib.link.allocation import Allocation
from vbclib.link.alphabet import Alphabet
from vbclib.link.codes import CodedPipe, Dithered
from vbclib.link.models import Model, SoftModel
from vbclib.link.request import Request, is_designer, tried
from vbclib.link.transceiver import Link
from vbclib.link.trial import random_bits
from vbclib.polar import CRC, PolarCode
from vbclib.polar.coder import PolarCoder
from vbclib.polar.construction import best_cut, construct, posterior_llr
from vbclib.polar.cutting import Cut, mother_length

HEADROOM = 0.85
"""The prediction is nearly exact, so a link designed for all of `fer` would often measure over."""

CUT_HEADROOM = 0.95  # The exact rule's prediction has a margin of its own.

_DITHERS = 30  # Tried for each shaping, before aiming dimmer.


class TooBright(ValueError):
    """No shaping of this alphabet keeps the average constraint."""


def build(model: Model, aim: Alphabet, request: Request) -> Link:
    """The link that sends about the law `aim`, and is received as `model` says."""
    n, allowance, pipes = request.n, request.fer / 4, range(request.pipes)
    ceiling = power.ceiling(model.channel, aim, n)
    cuts = [Cut.none(n)] * request.pipes
    if n != mother_length(n):
        cuts = [best_cut(model.joint(aim, j), n, request.fer / 2) for j in pipes]
    for _ in range(40):
        shape = partial(power.shape_towards, model, request, cuts, allowance)
        family = _Family(model, power.fit_shaping(shape, aim, n, ceiling), request, cuts)
        if family.allocation.fer([0] * request.pipes) > request.fer / 2:
            allowance /= 4  # The higher pipes' laws made some shaping bits harder to decode.
            continue
        link = family.chosen()
        rng = np.random.default_rng([request.seed, 2])
        for _ in range(_DITHERS if request.all_polar else 4 * _DITHERS):
            if power.is_dim_enough(link, rng):
                return link
            link = replace(link, pipes=tuple(_redithered(pipe, rng) for pipe in link.pipes))
        if not request.all_polar:
            raise TooBright(
                "codes must send ones and zeros equally often, to keep the average limit"
            )
        ceiling = 0.9 * min(ceiling, link._sent.mean)
    raise TooBright(f"n = {n} is too short to shape this design under its average constraint")


def build_soft(channel: Channel, aim: Alphabet, request: Request) -> Link:
    """The link that reads real samples, on the channel that `channel` wants it designed for."""
    if request.pipes != len(aim.indices):  # A search is trying another number of polar codes.
        request = replace(request, pipes=len(aim.indices), codes=None)
    planned = channel._planned(request.n, request.fer, aim.levels, aim.masses)
    return build(SoftModel(planned, aim.levels), aim, request)


def _dither(rng: np.random.Generator, n: int) -> check.Bits:
    return check.frozen(random_bits(rng, 1, n)[0])


def _redithered(pipe: Any, rng: np.random.Generator) -> CodedPipe:
    return replace(pipe, _coder=replace(pipe._coder, dither=_dither(rng, len(pipe.dither))))


class _Family:
    """The links that share one shaping, and differ only in how many bits each pipe carries."""

    def __init__(
        self, model: Model, shaping: power.Shaping, request: Request, cuts: list[Cut]
    ) -> None:
        n, sent, self.request = request.n, shaping.sent, request
        rng = np.random.default_rng([request.seed, 3])
        self.coders: list[PolarCoder] = []
        self.own: dict[int, CodedPipe] = {}  # The pipes whose code is not ours to choose.
        constructions, llrs, steps = [], [], []
        for j, (steering, cut) in enumerate(zip(shaping.steerings, cuts, strict=True)):
            joint, dither = model.joint(sent, j), _dither(rng, n)
            (code, fer), polar = self._given(j, joint), None
            if code is None:
                polar = construct(joint, n, request.rule, False, 1e-3 * request.fer / n, cut)
            else:
                self.own[j] = CodedPipe(sent.indices[j], Dithered(code, dither), fer, n)
            # Your own code reads nats, and so does a list that compares paths across pipes.
            scaled = None if request.shared_list else polar
            llrs.append(scaled.llr if scaled else posterior_llr(joint).astype(np.float32))
            steps.append(scaled._step if scaled else 1.0)
            constructions.append(polar)
            empty, paths = PolarCode(mother_length(n), []), request.list_size
            paths = 1 if request.shared_list else paths
            self.coders.append(PolarCoder(empty, dither, request.rule, paths, cut, steering))
        self.allocation = Allocation(constructions, [coder.shaping_set for coder in self.coders])
        decoder, detector = (request.rule, request.list_size), model.detector(sent, llrs, steps)
        self.empty = Link(model.channel, model.design, n, (), *decoder, 0, sent, detector)

    def _given(self, j: int, joint: check.Floats) -> tuple[Any, float]:
        """The code that the request brings for pipe j, or None, and its predicted FER."""
        request, code, fer = self.request, self.request.codes[j], math.nan
        if is_designer(code):
            table = joint / joint.sum(axis=1, keepdims=True)
            code = code(table, request.n, HEADROOM * request.fer / request.pipes)
            code, fer = code if isinstance(code, tuple) else (code, fer)
            if code is not None:
                tried(f"what codes[{j}] returns", code, request.n)
        return code, fer

    def chosen(self) -> Link:
        """The member that the request asks for."""
        request, allocation = self.request, self.allocation
        if request.rates is not None:
            return self._with_payloads([round(rate * request.n) for rate in request.rates])
        fer = request.fer * (1 - len(self.own) / request.pipes)
        headroom = HEADROOM if request.n == mother_length(request.n) else CUT_HEADROOM
        shares = allocation.shares(allocation.largest(headroom * fer))
        given = request.crc if isinstance(request.crc, CRC) else None
        tunable = request.list_size > 1 and not self.own and tuning.affordable(request.n, fer)
        if request.shared_list:
            link = self._sharing(shares, given, adaptive=False)
            crc, adaptive = tuning.frame_check(link.k, request)
            member = partial(self._sharing, crc=crc, adaptive=adaptive)
            return tuning.homed(link, allocation, member, fer, request.seed) if tunable else link
        link = self._member(shares, [given] * len(shares))
        if tunable:
            return tuning.bisected(link, allocation, self._with_shares, fer, request.seed)
        return link

    def _crc(self, bits: int, room: int) -> CRC | None:
        """The CRC of a pipe that fills `bits` of its `room` positions."""
        n, crc = self.request.n, self.request.crc
        if not isinstance(crc, str):
            return crc
        crc = CRC(4 if n <= 128 else 6 if n <= 512 else 8)
        return (
            crc if self.request.list_size > 1 and min(bits, room - bits) >= 3 * crc.width else None
        )

    def _with_shares(self, shares: list[int]) -> Link:
        return self._member(shares, list(map(self._crc, shares, self.allocation.room)))

    def _with_payloads(self, payloads: list[int]) -> Link:
        rooms = self.allocation.room
        crcs = [self._crc(k, r) if k else None for k, r in zip(payloads, rooms, strict=True)]
        shares = [k + (crc.width if crc else 0) for k, crc in zip(payloads, crcs, strict=True)]
        if self.request.shared_list:  # One CRC, on the last pipe that has room for it.
            crc = tuning.frame_check(sum(payloads), self.request)[0]
            width, shares = crc.width if crc else 0, list(payloads)
            last = max((j for j, k in enumerate(payloads) if k + width <= rooms[j]), default=-1)
            shares[last] += width
        for k, share, room in zip(payloads, shares, rooms, strict=True):
            if share > room:
                raise ValueError(
                    f"rates asks a pipe for {k} bits, "
                    f"but shaping and CRC leave it {max(room - share + k, 0)}"
                )
        if self.request.shared_list:
            return self._sharing(shares, crc, False, last % len(shares))
        return self._member(shares, crcs)

    def _sharing(self, shares: list[int], crc: CRC | None, adaptive: bool, last: int = 99) -> Link:
        """The member with one list, whose CRC takes the last positions up to pipe `last`."""
        link, size = self._member(shares, [None] * len(shares)), self.request.list_size
        crc = crc if crc and crc.width <= link.k else None
        pipes, left = list(link.pipes), crc.width if crc else 0
        for j in reversed(range(len(pipes))[: last + 1]):
            pipes[j] = replace(pipes[j], _check_bits=min(left, shares[j]))
            left -= pipes[j]._check_bits
        lists = sorted({1, min(8, size), min(32, size), size}) if adaptive and crc else [size]
        return replace(link, pipes=tuple(pipes), _lists=tuple(lists), _crc=crc)

    def _member(self, shares: list[int], crcs: list[CRC | None]) -> Link:
        # A share that its CRC would use up carries nothing.
        shares = [0 if c and s <= c.width else s for s, c in zip(shares, crcs, strict=True)]
        pipes, n = [], self.request.n
        for j, (index, share) in enumerate(zip(self.empty._sent.indices, shares, strict=True)):
            positions = self.allocation.info_set(j, share)
            code = PolarCode(mother_length(n), positions, crcs[j] if share else None)
            coder, fer = replace(self.coders[j], code=code), self.allocation.pipe_fer(j, share)
            pipes.append(self.own.get(j) or CodedPipe(index, coder, fer, n))
        fer = self.allocation.fer(shares) + sum(pipe.predicted_fer for pipe in self.own.values())
        return replace(self.empty, pipes=tuple(pipes), predicted_fer=fer)
