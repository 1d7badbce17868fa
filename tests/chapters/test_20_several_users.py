"""The numbers in the prose of Chapter 20, and the chapter with other numbers."""

import numpy as np
import pytest
from scipy import stats

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("near_distance = 1.0", "near_distance = 0.6"),
        ("fine_pipes, coarse_pipes = 2, 1", "fine_pipes, coarse_pipes = 3, 2"),
        ("np.array([1, 3])", "np.array([0.8, 2.5])"),
        ("np.array([2, 2])", "np.array([1.7, 2.4])"),
        ("default_rng(20), 200", "default_rng(1), 10"),
    ),
)


def delivered(nb, peaks, sent, found):
    """Each user's rate, and the score if its FER is at the top of its 99% interval."""
    lost = np.array([(a != b).any(axis=1).sum() for a, b in zip(sent, found, strict=True)])
    assert lost.max() <= stats.binom.isf(0.01, nb.frames, 0.01)
    rates = np.array([bits.shape[1] / 8192 for bits in sent])
    worst = stats.beta.isf(0.01, lost + 1, nb.frames - lost)
    return rates, sum(rates * (1 - worst) / nb.alone(peaks))


@after("pair = broadcast(peaks, a=0.22")
def test_the_layers_rates_are_those_of_the_tables(nb):
    levels = np.add.outer(0.78 * nb.layer(1), 0.22 * nb.layer(2))
    near, far = (vb.IMDDChannel(peak) for peak in nb.peaks)
    fine = near.table(near.peak * levels[0])
    coarse = far.table(far.peak * levels.ravel()).reshape(2, 4, -1).mean(axis=1)
    known = vb.mutual_information([0.25] * 4, fine), vb.mutual_information([0.5] * 2, coarse)
    assert nb.pair == pytest.approx(known, abs=5e-4)
    assert (100 * nb.alone(nb.peaks)).round().tolist() == [314, 87]


@after("ex.explorable(draw_layers")
def test_the_best_share(nb):
    scores = {
        a: sum(nb.broadcast(nb.peaks, a, 2, 1) / nb.alone(nb.peaks)) for a in np.arange(13) / 25
    }
    assert max(scores, key=scores.get) == 0.24 and round(scores[0.24], 2) == 1.24
    assert 1 < sum(nb.broadcast(nb.peaks, 3 / 7, 2, 1) / nb.alone(nb.peaks)) < scores[0.24]


@after("region, bound = broadcast_region(")
def test_broadcasting_stays_inside_its_bound(nb):
    assert np.all(nb.region[1] <= np.interp(nb.region[0], *nb.bound, right=-1) + 1e-6)
    inside, outside = ((1 / nb.alone(nb.peaks) @ edge).max() for edge in (nb.region, nb.bound))
    if nb.near == nb.far:
        assert 0.95 < inside < 1 and outside == pytest.approx(1)
    if (nb.near, nb.far) == (1, 3):  # Open problems quotes these.
        assert (round(inside, 2), round(outside, 2)) == (1.24, 1.53)


@after("ex.explorable(draw_broadcast")
def test_the_gain_shrinks_beyond_three_metres(nb):
    for near in (1, 1.4):
        places = [32.5 / np.array([near, far]) ** 2 for far in (3, 3.4, 4.5)]
        inside, outside = (
            [(1 / nb.alone(peaks) @ edge(peaks)).max() for peaks in places]
            for edge in (nb.broadcast_region, nb.broadcast_bound)
        )
        assert np.all(np.diff(inside) < 0) and np.all(np.diff(outside) > 0)


@after("region, bound = access_region(")
def test_two_lamps_stay_inside_their_bound(nb):
    c1, c2, total = nb.alone([*nb.peaks, sum(nb.peaks)])
    assert np.all(nb.region.max(axis=1) <= [c1, c2]) and nb.region.sum(axis=0).max() <= total
    assert nb.bound.sum(axis=0).max() == pytest.approx(min(total, c1 + c2))
    inside, outside = (([1 / c1, 1 / c2] @ edge).max() for edge in (nb.region, nb.bound))
    assert inside > 1.2
    if nb.first == nb.second == 2:
        assert (round(inside, 2), round(outside, 2)) == (1.44, 1.48)


@after("report(peaks, [fine, coarse]")
def test_coded_broadcasting_passes_perfect_time_sharing(nb):
    sent, found = [nb.near_bits, nb.far_bits], [nb.near_found, nb.far_found]
    (rates, score), c = delivered(nb, nb.peaks, sent, found), nb.alone(nb.peaks)
    assert nb.x.min() >= 0 and nb.x.max() <= 1 + 1e-12 and score > 1.08
    assert (100 * rates).round().tolist() == [131, 63] and round(sum(rates / c), 2) == 1.14
    assert abs(100 * c[0] * (1 - rates[1] / c[1]) - 87) < 2


@after("report(lamps, [fine, coarse]")
def test_two_coded_lamps_pass_perfect_time_sharing(nb):
    sent, found = [nb.first_bits, nb.second_bits], [nb.first_found, nb.second_found]
    (rates, score), c = delivered(nb, nb.lamps, sent, found), nb.alone(nb.lamps)
    assert max(nb.x1.max(), nb.x2.max()) <= nb.lamps[0] and score > 1.2
    assert abs(100 * sum(rates) - 195) < 2.5 and round(100 * c[0]) == 155
    assert sum(rates / c) == pytest.approx(1.26, abs=0.01)


@after("scores = [")
def test_exercise_wrong_deal(nb):
    assert max(nb.scores) <= 1


@after("wrong =")
def test_exercise_lazy(nb):
    assert nb.wrong == 0 and round(0.56 * nb.peaks[0], 1) == 18.2 and vb.q_function(9.1) < 1e-19


@after("totals = [rate(")
def test_exercise_blinking_alike(nb):
    assert nb.totals == pytest.approx([1.5, 2])


@after("for rho in")
def test_exercise_scarce_light(nb):
    gains = np.diff(nb.totals).ravel()
    assert gains[0] > gains[1] > 0.01 > gains[2] > 0
