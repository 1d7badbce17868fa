"""The whole chain, from a channel to counted errors, far from where the book uses it."""

import numpy as np
import pytest
from scipy import stats

import vbclib as vb

SCHEMES = vb.ID(), vb.SDBSC(2), vb.SD(None), vb.CD(2), vb.CDBAC(1), vb.SDCD(2, 2), vb.MLC()


def assert_the_link_keeps_its_promises(design, n):
    channel, frames = design.vbc.channel, 2**16 // n
    link = vb.build_link(design, n, fer=0.05)
    messages = np.random.default_rng(0).integers(0, 2, (frames, link.k))
    x = link.transmit(messages)
    assert x.min() >= 0 and x.max() <= channel.peak and x.mean() <= channel.average
    lost = (link.receive(channel.send(x, seed=1)) != messages).any(axis=1).sum()
    assert link.predicted_fer <= 0.05 and lost <= stats.binom.isf(1e-4, frames, 0.05)


@pytest.mark.parametrize("scheme", [*SCHEMES[::2], vb.Joint()], ids=str)
@pytest.mark.parametrize(("snr_db", "rho"), [(-10, 1), (10, 1e-6), (24, 0.49), (30, 1e-3)])
def test_the_ends_of_the_range_of_channels(scheme, snr_db, rho):
    channel = vb.IMDDChannel.from_db(snr_db, rho)
    design = vb.optimize(channel, scheme, idle=2)
    assert 0 <= design.rate <= vb.capacity(channel).upper
    assert_the_link_keeps_its_promises(design, 128)


@pytest.mark.parametrize("seed", range(21))
def test_designs_made_by_hand_with_gaps_and_stuck_pipes(seed):
    rng = np.random.default_rng(seed)
    p = rng.choice([0, 0.02, 0.3, 0.5, 0.9, 1], 4)
    p[rng.integers(4)] = 0.5
    gamma, weights = rng.uniform(0.3, 3), 2 ** np.arange(4)
    peak = weights @ (p > 0) / gamma * rng.uniform(1, 1.2)
    channel = vb.IMDDChannel(peak, min(1, weights @ p / gamma / peak * rng.uniform(1, 1.2)))
    vbc = vb.VBC(channel, rng.uniform(3, 12), gamma)
    p = np.pad(p, (0, 8))[: vbc.n_pipes]
    assert_the_link_keeps_its_promises(vb.Design(vbc, SCHEMES[seed % 7], p), 2 ** (3 + seed % 6))


@pytest.mark.parametrize("size", [np.inf, 1e308, 1e30, 1e-30, 1e-320])
@pytest.mark.parametrize("list_size", [1, 4])
@pytest.mark.parametrize("rule", ["min-sum", "exact"])
def test_llrs_of_any_size_give_back_the_message(size, list_size, rule):
    rng = np.random.default_rng(list_size)
    code = vb.PolarCode(64, rng.permutation(64)[:30])
    bits = rng.integers(0, 2, (9, code.k))
    llr = np.where(code.encode(bits), -size, size)
    assert np.array_equal(code.decode(llr, list_size, rule), bits)


def test_a_design_too_large_for_a_link_is_told_what_to_change():
    channel = vb.IMDDChannel.from_db(30)
    with pytest.raises(ValueError, match=r"^design .* smaller idle"):
        vb.build_link(vb.optimize(channel, vb.CD(2)), 64)
    assert vb.build_link(vb.optimize(channel, vb.CD(2), idle=0), 64).rate > 6
