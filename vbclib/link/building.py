"""The two ways to get a link: from a design on the VBC, or as plain multilevel coding."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from vbclib import _checks as check
from vbclib.channel.seam import Channel, edges
from vbclib.link import dimming, power, tuning
from vbclib.link.alphabet import Alphabet
from vbclib.link.assembly import TooBright, build, build_soft
from vbclib.link.detectors import MAX_ENTRIES, is_large
from vbclib.link.models import WordModel, band
from vbclib.link.request import Codes, Request, is_designer
from vbclib.link.transceiver import Link
from vbclib.polar import CRC
from vbclib.schemes.design import Design

MAX_PIPES = 14


def build_link(
    design: Design,
    n: int,
    fer: float = 0.01,
    list_size: int = 1,
    seed: int = 0,
    *,
    rule: str | None = None,
    rates: ArrayLike | None = None,
    erasures: str = "keep",
    crc: CRC | str | None = "auto",
    codes: Codes = None,
    shared_list: bool = False,
    dim: bool = True,
) -> Link:
    """A transmitter and a receiver for any design, with a code on each pipe (Chapter 12).

    Density evolution on the real channel ranks every position of every pipe, and the best are
    used until the predicted frame error rate reaches 0.85 `fer`. Pipes whose bits are not uniform
    are shaped (Chapter 14). No sample exceeds A, and the mean intensity over messages is under E.
    A link that carries nothing comes with a warning.

    Parameters
    ----------
    design
        From `optimize`, or made by hand. It may have up to 14 active pipes, with
        2^(active pipes) times gamma at most 700,000.
    n
        Samples in a frame: from 2 to 2^20. Between powers of two, the polar codes are shortened
        or punctured.
    fer
        The frame error rate to design for, from 1e-9 up to but not including 1.
    list_size
        Paths kept by each pipe's decoder (Chapter 13). Density evolution predicts only SC, so
        with a list the rate is raised by a seeded simulation, if n / fer is at most 2^19. A list
        that adds no bit comes with a warning.
    seed
        Fixes the dither and every measurement made during the build.
    rule
        ``"min-sum"`` or ``"exact"``. The default is min-sum for powers of two up to 4096.
    rates
        The payload rate k_i / n of each active pipe, lowest first, in place of the budget's choice.
        With a list, `predicted_fer` is then that of SC on the same codes.
    erasures
        ``"keep"`` passes an erasure to the decoders as one; ``"coin"`` replaces the erased word by
        coin flips, as Bahanshal, Abdel-Qader and Chaaban do.
    crc
        A CRC for every pipe that carries a payload. ``"auto"`` gives a short one to the noisy
        pipes of a list decoder where that raises the rate, and none to SC.
    codes
        A list with an entry for each active pipe, lowest first, or one entry for all. An entry is a
        `Code` of length n; or a function ``design(table, n, fer)`` that returns one for the pipe's
        table P(symbol | bit), alone or with its predicted FER; or ``"ldpc"``, which is the function
        `vbclib.ldpc.design_code` and needs n from 1024; or ``"polar"`` or None, for a polar code.
        Unless all are polar, every pipe sends uniform bits, and the lamp is dimmed if the average
        constraint needs it.
    shared_list
        Carry one list through all the pipes, with one CRC for the frame (Chapter 13).
    dim
        Where evenly spaced levels and a dimmer lamp carry more than shaping does, build that link;
        its `design` says what it sends. False keeps to the given design, and so does `rates`.

    Examples
    --------
    >>> import numpy as np
    >>> import vbclib as vb
    >>> vbc = vb.VBC(vb.IMDDChannel(peak=25), beta=5, gamma=4.4801)
    >>> design = vb.Design(vbc, vb.ID(), {4: 0.5, 5: 0.5, 6: 0.5})
    >>> link = vb.build_link(design, n=64, fer=0.1)
    >>> link
    Link(ID, n=64, k=21 + 43 + 64: 2.000 bit, predicted FER 0.083)
    >>> message = np.random.default_rng(1).integers(0, 2, link.k)
    >>> y = link.channel.send(link.transmit(message), seed=2)
    >>> bool((link.receive(y) == message).all())
    True
    """
    check.instance("design", design, Design)
    if not design.active:
        raise ValueError("design must have an active pipe, but every p is 0")
    pipes, coin = len(design.active), check.choice("erasures", erasures, ("keep", "coin")) == "coin"
    if pipes > MAX_PIPES or (is_large(design) and (coin or band(design) << pipes > MAX_ENTRIES)):
        raise ValueError(
            f"design is too large for a link: {pipes} pipes at gamma = {design.vbc.gamma:.4g}"
            f", where the limits are {MAX_PIPES} and 2^pipes gamma at most 700,000, or with coin "
            "flips 2^(pipes + N) at most 2^24; lower gamma, or pass optimize a smaller idle"
        )
    request = Request(pipes, n, fer, list_size, seed, rule, rates, crc, codes, shared_list)
    dim, scale = check.flag("dim", dim), dimming.allowed_scale(design, request.n)
    if not request.all_polar:
        if scale < 1:
            design = dimming.dimmed(design, design.active, design.vbc.gamma / scale)
        if scale < 0.98 and not all(code is None or is_designer(code) for code in request.codes):
            check.warn(f"codes send uniform bits, so the lamp is dimmed to {scale:.0%} to keep E")
        aim = dimming.uniform(design)
        return vetted(build(WordModel(design, aim.levels, coin), aim, request), request)

    aim, dim = Alphabet.of(design), dim and scale < 1 and rates is None
    try:
        link = build(WordModel(design, aim.levels, coin), aim, request)
    except TooBright:
        if not (dim and (rival := dimming.rival(design, request, coin, -1))):
            raise
        return vetted(rival, request)
    rival = dimming.rival(design, request, coin, link.k) if dim else None
    return vetted(rival if rival and rival.k > link.k else link, request)


def build_mlpcm(
    channel: Channel,
    n_levels: int,
    n: int,
    fer: float = 0.01,
    list_size: int = 1,
    seed: int = 0,
    *,
    rule: str | None = None,
    rates: ArrayLike | None = None,
    crc: CRC | str | None = "auto",
    codes: Codes = None,
    shared_list: bool = False,
) -> Link:
    """Multilevel polar-coded modulation, the baseline that uses no bit-pipes (Chapter 13).

    It sends ``2**n_levels`` equally spaced intensities from 0 to A, or to just under 2E if that is
    less, with natural (set-partition) labels. The levels are decoded in turn, from LLRs of the
    real-valued output. On another channel they span its inputs, as far as its budget allows. The
    other arguments are those of `build_link`.

    >>> import vbclib as vb
    >>> vb.build_mlpcm(vb.IMDDChannel(peak=25), n_levels=3, n=64).points.round(1).tolist()
    [0.0, 3.6, 7.1, 10.7, 14.3, 17.9, 21.4, 25.0]
    """
    check.instance("channel", channel, Channel)
    n_levels = check.integer("n_levels", n_levels, 1, 12)
    request = Request(n_levels, n, fer, list_size, seed, rule, rates, crc, codes, shared_list)
    alphabet = power.evenly_spaced(channel, n_levels, request.n)
    edges(channel, alphabet.levels, "n_levels or channel")
    return vetted(
        interleaved(build_soft(channel, alphabet, request), channel, request.seed), request
    )


def interleaved(link: Link, channel: Channel, seed: int) -> Link:
    """The link on this channel, with its samples in a random order if the noise may have memory."""
    if not channel._has_memory:
        return link
    order = np.random.default_rng([seed, 4]).permutation(link.n)
    return replace(link, channel=channel, _order=check.frozen(order))


def vetted(link: Link, request: Request) -> Link:
    """The link, after a warning of anything in it that its builder surely did not mean."""
    if link.k == 0:
        check.warn(
            f"this link carries nothing: no bit gets through {link.n} samples at a FER of "
            f"{request.fer:g}; try a larger n, a larger fer or more light"
            if request.rates is None and request.all_polar
            else "this link carries nothing: its rates or codes leave no bit for a message"
        )
    elif request.list_size > 1 and request.rates is None and not link._tuned:
        why = (
            "tuning found no gain"
            if tuning.affordable(link.n, request.fer) and request.all_polar
            else "only polar codes with n / fer up to 2^19 are tuned"
        )
        check.warn(f"list_size adds no bit, since {why}: pass rates and simulate to try more")
    return link
