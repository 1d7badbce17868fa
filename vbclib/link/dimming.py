"""Meeting the average constraint with uniform bits and a dimmer lamp, in place of shaping."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vbclib.information import mutual_information
from vbclib.link import power
from vbclib.link.alphabet import Alphabet
from vbclib.link.assembly import build, build_soft
from vbclib.link.models import WordModel
from vbclib.link.request import Request
from vbclib.link.transceiver import Link
from vbclib.schemes import MLC, Joint
from vbclib.schemes.design import Design
from vbclib.vbc import VBC


def uniform(design: Design) -> Alphabet:
    """The design's levels, equally likely."""
    alphabet = Alphabet.of(design)
    return alphabet.with_priors([np.full_like(prior, 0.5) for prior in alphabet.priors])


def allowed_scale(design: Design, n: int) -> float:
    """By how much the design's levels must be scaled for uniform bits to keep the constraint."""
    alphabet = uniform(design)
    if alphabet.mean <= power.ceiling(design.vbc.channel, alphabet, n):
        return 1.0
    return design.vbc.channel.average / (alphabet.mean + 1.01 * power.margin(alphabet, n))


def dimmed(design: Design, active: tuple[int, ...], gamma: float) -> Design:
    """The scheme with uniform bits on these pipes, at this scale and the best of some biases."""
    channel, scheme = design.vbc.channel, design.scheme
    if isinstance(scheme, Joint) and scheme.levels:
        labels = np.arange(len(scheme.levels))
        used = (labels & ~sum(1 << i for i in active)) == 0
        scheme = Joint(scheme.levels, (used / used.sum()).tolist())

    def at(beta: float) -> Design:
        return Design(VBC(channel, beta, gamma), scheme, dict.fromkeys(active, 0.5))

    best, span = at(6.0), min(2 ** (active[-1] + 1) / gamma, 26)  # One period of the rate.
    if not isinstance(scheme, MLC):
        for offsets in np.arange(32) / 32, np.arange(-4, 5) / 160:
            best = max(map(at, best.vbc.beta + span * offsets), key=lambda d: round(d.rate, 7))
    return best


def rival(design: Design, request: Request, coin: bool, k: int) -> Link | None:
    """The design's scheme on evenly spaced levels, dimmed, if that could carry over k bits."""
    channel, n = design.vbc.channel, request.n
    quick = replace(request, list_size=1)
    enough = k if request.list_size == 1 else 0.7 * k - 20  # A list adds less than the rest.

    def plain(pipes: int, request: Request) -> Link:
        return build_soft(channel, power.evenly_spaced(channel, pipes, n), request)

    def viewed(design: Design, request: Request) -> Link:
        alphabet = uniform(design)
        request = replace(request, pipes=len(design.active), codes=None)
        return build(WordModel(design, alphabet.levels, coin), alphabet, request)

    if channel.rho >= 0.5:  # The limit then costs no capacity, and only a margin is needed.
        own = dimmed(design, design.active, design.vbc.gamma / allowed_scale(design, n))
        return viewed(own, request)
    # No scheme does better on those levels than a receiver that sees the real samples.
    links = [plain(pipes, quick) for pipes in _orders(design, n, enough)]
    best = max(links, key=lambda link: link.k, default=None)
    if best is None or best.k <= max(enough, -1):
        return None
    top, pipes = best.points[-1], len(best.pipes)
    if isinstance(design.scheme, MLC):
        best = best if request.list_size == 1 else plain(pipes, request)
        return _named(best, design)
    lowest, designs = design.active[0], []
    layouts = {2**pipes - 1, 2 ** max(pipes - 1, 1) - 1, 2 ** (pipes + 1) - 3}
    for layout in sorted(layouts | {sum(1 << i for i in design.active) >> lowest}):
        active = tuple(lowest + i for i in range(layout.bit_length()) if layout >> i & 1)
        with contextlib.suppress(ValueError):  # It would need too many pipes.
            designs.append(dimmed(design, active, (layout << lowest) / top * (1 + 1e-9)))
    links = [viewed(d, quick) for d in designs if d.rate * n > enough and d.vbc.n_pipes <= 16]
    best = max(links, key=lambda link: link.k, default=None)
    return viewed(best.design, request) if best and best.design and request.list_size > 1 else best


def _orders(design: Design, n: int, bits: float) -> Iterator[int]:
    """The numbers of pipes whose levels are a deviation apart, and could carry so many bits."""
    channel = design.vbc.channel
    for pipes in range(max(1, math.ceil(bits / n)), 13):
        alphabet = power.evenly_spaced(channel, pipes, n)
        if (pipes > 1 and alphabet.levels[1] < 1) or alphabet.levels[-1] * 2**pipes > 2**20:
            return
        if n * mutual_information(alphabet.masses, channel.table(alphabet.levels)) > bits:
            yield pipes


def _named(link: Link, design: Design) -> Link:
    """An MLPCM link, with the design of a scheme that sees as much and sends the same levels."""
    step, channel = link.points[1], design.vbc.channel
    finest = math.floor(math.log2(step * 2**20 / (channel.peak + 12)))
    idle = min(max(0, math.ceil(math.log2(16 * step))), finest)
    if idle < 0:
        return link
    scheme = Joint() if isinstance(design.scheme, Joint) else design.scheme
    pipes = tuple(replace(pipe, index=pipe.index + idle) for pipe in link.pipes)
    named = Design(VBC(channel, 6, 2**idle / step), scheme, {pipe.index: 0.5 for pipe in pipes})
    return replace(link, design=named, pipes=pipes)
