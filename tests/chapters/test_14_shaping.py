"""The numbers in the prose of Chapter 14, and the chapter with other numbers."""

import numpy as np
import pytest

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("p, n = 0.25, 2**8", "p, n = 0.1, 2**6"),
        ("14, rho=1 / 3", "9, rho=0.2"),
        ("n=1024, dim", "n=300, dim"),
        ("(1, 2, 3, 4)", "(1.5, 5)"),
        ("(q=1), 4)", "(q=1), 12)"),
        ("distance = 2.0", "distance = 3.0"),
        ("n = 1024", "n = 500"),
    ),
    edit(("p, n = 0.25", "p, n = 1.25"), refused="p must"),
)


@after("labels =")
def test_one_spare_bit(nb):
    assert np.where(nb.second[:, None], nb.choices[1], nb.choices[0]).sum() == 10
    assert round(vb.binary_entropy(10 / 32), 2) == 0.90


@after("assert (vb.polar.transform")
def test_polarising_a_source(nb):
    assert np.mean((nb.x == nb.shaper.shape(vb.polar.transform(nb.u), nb.prior)).all(axis=1)) > 0.98


@after("ex.explorable(draw_shaper")
def test_polarising_a_source_2(nb):
    assert [round(nb.sent_at[n, 0.25][0], 2) for n in (64, 16384)] == [0.29, 0.26]
    assert all(mean > aim for (_, aim), (mean, _, _) in nb.sent_at.items())


@after("before, after =")
def test_shaping_and_correcting_at_once(nb):
    assert abs(nb.before.mean() - 0.918) < 0.01
    assert abs((nb.before - nb.after).mean() - nb.optimal.lower) < 0.02


@after('roles["undecided"] =')
def test_the_bars_fit_their_panel(nb):
    assert max(mask.mean() for mask, _ in nb.roles.values()) < 0.85


@after("ex.explorable(draw_roles")
def test_shaping_and_correcting_at_once_2(nb):
    assert np.allclose(nb.optimal.masses, [2 / 3, 1 / 3]) and round(nb.optimal.lower, 2) == 0.58
    assert round(vb.binary_entropy(1 / 3), 3) == 0.918


@after("x = link.transmit(rng.integers")
def test_links_under_an_average_constraint(nb):
    assert nb.x.max() <= nb.channel.peak and nb.x.mean() <= nb.channel.average


@after("result = vb.simulate(link")
def test_the_overheads(nb):
    assert nb.link.pipes[0].shaping_bits < nb.link.pipes[2].shaping_bits / 4
    assert 1024 - nb.link.pipes[2].k - nb.link.pipes[2].shaping_bits < 5


@after("with warnings.catch_warnings()")
def test_shaping_against_dimming(nb):
    assert max(nb.shaped.mean_intensity, nb.dimmed.mean_intensity) <= nb.channel.average
    shaped, dimmed, place = nb.shaped.rate, nb.dimmed.rate, (nb.snr_db, nb.rho)
    if nb.n == 128:
        assert shaped - dimmed < (0.29 if nb.snr_db == 7 else 0.26)
        assert place != (12, "1/10") or shaped < dimmed
    elif place == (7, "1/3"):
        tuned = vb.optimize(nb.channel, vb.MLC(), n=nb.n)
        assert (len(tuned.active), len(nb.design.active)) == (1, 2)
        assert shaped < dimmed < vb.build_link(tuned, nb.n, dim=False).rate
    elif nb.snr_db >= 4:
        assert 0.09 < shaped - dimmed < 0.35
        assert place != (18, "1/3") or shaped < 1.1 * dimmed
        assert place != (6, "1/10") or shaped > 5 * dimmed
    else:
        assert (shaped > dimmed) == (place in [(2, "1/3"), (2, "1/5")])
        assert place != (0, "1/5") or shaped == 0 < vb.build_link(nb.design, nb.n).k


@pytest.mark.parametrize(("snr_db", "rho"), [(4.5, 0.15), (7.7, 0.3), (15, 0.25)])
def test_shaping_wins_between_the_settings_too(snr_db, rho):
    channel = vb.IMDDChannel.from_db(snr_db, rho)
    shaped = vb.build_link(vb.optimize(channel, vb.MLC()), 4096, dim=False)
    assert shaped.k > max(vb.build_mlpcm(channel, m, 4096).k for m in (1, 2, 3, 4))


@after("for distance in (1, 2")
def test_the_room(nb):
    assert round(nb.rows[1][2] / nb.rows[1][1], 2) == 1.25
    assert [round((32.5 / 10 ** (db / 10)) ** 0.5, 1) for db in (2, 4)] == [4.5, 3.6]


@after("rows.append([snr_db, scheme")
def test_asymmetric_pipes(nb):
    assert nb.run.fer_interval[0] < 0.01 and nb.run.frame_errors <= 20 + 9


@after("for snr_db in (2, 4): for")
def test_asymmetric_pipes_2(nb):
    assert 1.8 < nb.low[4, vb.CDBAC(1)].k / nb.low[4, vb.ID()].k < 2.1
    assert 9 < nb.low[2, vb.CDBAC(1)].k / nb.low[2, vb.ID()].k < 12
    assert 0.45 < nb.low[2, vb.CDBAC(1)].rate / nb.low[2, vb.CDBAC(1)].design.rate < 0.56
    assert nb.pipe.table[1, 0] < 0.06 and 0.5 < nb.pipe.p < 0.56


@after("greedy =")
def test_exercise_greedy(nb):
    assert 0.22 < nb.lightest <= nb.greedy < nb.lightest + 0.01


@after("worst =")
def test_exercise_asymmetry(nb):
    assert round(nb.loss, 3) == 0.002
    assert 0.05 < nb.fraction[nb.worst] < 0.06
    assert nb.a[nb.worst] == 0


@after("dark =")
def test_exercise_frames(nb):
    assert nb.independent > 2 * nb.means.std() and nb.means.max() < 1.03 and 0.95 < nb.dark <= 1
