"""The numbers in the prose of Chapter 3, and the chapter with other numbers."""

import numpy as np
from scipy import optimize

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("peak = 10", "peak = 17.5"),
        ("peak, 101)", "peak, 40)"),
        ("steps=10_000", "steps=300"),
        ("(1, 2, 3, 4)", "(2.5, 9)"),
        ("peak_at_one_metre = 32.5", "peak_at_one_metre = 6"),
        ("rho = 1 / 3", "rho = 1"),
    ),
    edit(("peak = 10", "peak = 0.5"), ("(1, 1 / 3)", "(1, 3)"), refused="rho must"),
)


@after("standing =")
def test_a_test_for_the_best_input(nb):
    assert (
        nb.standing.round(3).tolist() == [0.531, 0, 0.531] and round(nb.standing.mean(), 3) == 0.354
    )
    assert np.isclose(vb.blahut_arimoto(nb.crude).lower, nb.standing.max())
    stepped = 2**nb.standing / (2**nb.standing).sum()
    assert stepped.round(3).tolist() == [0.371, 0.257, 0.371]
    assert round(2 ** nb.standing[0], 2) == 1.44
    assert round(vb.mutual_information(stepped, nb.crude), 3) == 0.394


@after("ex.explorable(draw_test")
def test_the_best_input_is_discrete(nb):
    for peak, count in [(3.331, 2), (3.333, 3), (5.814, 3), (5.816, 4)]:
        assert vb.capacity(vb.IMDDChannel(peak)).points.size == count
    assert round(10 * np.log10(3.332), 1) == 5.2
    for peak, enough in [(5.6, True), (5.78, True), (5.85, False)]:  # Three points, by KKT alone.
        points = np.array([0, peak / 2, peak])

        def masses(middle):
            return [(1 - middle) / 2, middle, (1 - middle) / 2]

        middle = optimize.brentq(
            lambda m, x=points: np.diff(nb.divergence(x, x, masses(m)))[0], 0.01, 0.5
        )
        curve = nb.divergence(np.linspace(0, peak, 401), points, masses(middle))
        assert (curve.max() < curve[0] + 1e-9) == enough


@after("ex.explorable(draw_step")
def test_the_blahut_arimoto_algorithm(nb):
    rates = [p @ i for p, i in nb.history]
    assert round(rates[0], 2) == 1.55 and 1.7584 - rates[100] < 0.01
    assert np.diff(rates).min() > -1e-12


@after("net =")
def test_the_kkt_conditions_hold(nb):
    assert nb.net.max() < nb.best.upper + 1e-4


@after("ex.explorable(draw_best")
def test_a_tighter_average(nb):
    assert round(nb.best.lower, 4) == 1.7584 and round(nb.best.lower - 1.740, 3) == 0.018
    dim, dimmer = (vb.capacity(vb.IMDDChannel(10, rho)) for rho in (1 / 3, 0.1))
    assert round(dim.lower, 3) == 1.622 and round(dimmer.lower, 3) == 0.854
    assert np.abs(dimmer.points - nb.best.points).max() < 0.4
    assert dimmer.points.size == 5 and dimmer.points[-1] == 10
    assert dimmer.masses[[0, -1]].round(2).tolist() == [0.77, 0.01]


@after("heights =")
def test_the_spacing_of_the_points(nb):
    for peak in (20, 100):
        assert np.diff(vb.capacity(vb.IMDDChannel(peak)).points)[:2].round(1).tolist() == [2.7, 2.2]
    assert round(max(np.diff(best.points).max() for best in nb.family)) == 3


@after("for distance in")
def test_the_capacity_of_the_room(nb):
    _, whole, dimmed = nb.rows[1]
    assert whole == 155 and round(1 - dimmed / whole, 2) == 0.08
    levels = np.linspace(0, 32.5 / 4, 4)
    assert round(100 * nb.divergence(levels, levels, np.full(4, 0.25)).mean()) == 154


@after("ex.explorable(draw_bounds")
def test_bounds_that_fit_on_a_line(nb):
    channels = [vb.IMDDChannel.from_db(snr) for snr in nb.snrs]
    exact = np.array([vb.capacity(channel).lower for channel in channels])
    short = exact - [vb.bounds.lmw_lower(channel) for channel in channels]
    over = [min(vb.bounds.mckellips(c), vb.bounds.variance_upper(c)) for c in channels] - exact
    assert nb.snrs[short.argmax()] == 6 and round(short.max(), 2) == 0.46 and over.max() < 0.05
    assert round(np.log2(2 * np.pi * np.e) / 2, 2) == 2.05
    far = [vb.bounds.lmw_lower(vb.IMDDChannel.from_db(60, rho)) for rho in (1, 1 / 3)]
    assert round(far[0] - far[1], 2) == 0.25
    assert vb.bounds.linear_deterministic(vb.IMDDChannel(100)) == 7
    assert round(vb.capacity(vb.IMDDChannel(100)).lower, 2) == 4.65


def test_the_better_upper_bound_is_close_between_the_plotted_points():
    for snr_db in (-3, 1, 3, 3.9, 4.1, 5, 6.5, 7, 9, 15):
        channel = vb.IMDDChannel.from_db(snr_db)
        bound = min(vb.bounds.mckellips(channel), vb.bounds.variance_upper(channel))
        assert 0 <= bound - vb.capacity(channel).lower < 0.05


def test_capacity_against_the_published_curves():
    at_21 = vb.IMDDChannel.from_db(21)
    assert round(vb.capacity(at_21).lower, 4) == 4.9739
    assert round(vb.bounds.mckellips(at_21), 4) == 4.9756
    assert dict(zip(*vb.paper.curve(4, "capacity"), strict=True))[21] == 4.9815
    for rho in (1, 1 / 3):
        for snr, printed in zip(*vb.paper.curve(5, "capacity", rho), strict=True):
            assert (
                snr > 15
                or abs(vb.capacity(vb.IMDDChannel.from_db(snr, rho)).lower - printed) < 3e-4
            )


@after("(_, first), (second, _")
def test_exercise_by_hand(nb):
    assert nb.first.round(3).tolist() == [0.415, 0.208] and round(nb.second[1], 3) == 0.464


@after("approximate =")
def test_exercise_faint(nb):
    assert abs(nb.approximate / nb.exact - 1) < 0.01


@after("share =")
def test_exercise_faint_2(nb):
    assert round(nb.share, 2) == 0.33


@after("found =")
def test_exercise_third_point(nb):
    assert nb.found == "3.332 0.913 0.942 1.36"


@after("less, more =")
def test_exercise_price(nb):
    assert np.allclose(nb.slopes, (nb.more - nb.less) / 0.02, atol=1e-3)
    assert round(nb.slopes[0], 2) == 0.56


@after("for snr_db in range(17")
def test_exercise_even_levels(nb):
    assert max(nb.losses) < 0.03 and max(nb.losses[:6]) < 1e-5
    between = [
        vb.capacity(vb.IMDDChannel(peak)).lower - max(nb.pam_rate(peak, m) for m in (2, 3, 4))
        for peak in 10 ** np.linspace(0.6, 0.7, 21)
    ]
    assert round(max(between), 2) == 0.04
