"""The numbers in the prose of Chapter 2, and the chapter with other numbers."""

import numpy as np

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(("distance=2.0", "distance=3.0"), ("peak = 4", "peak = 7")),
    edit(
        ("symbol_rate = 100e6", "symbol_rate = 20e6"),
        ("ambient_current = 100e-6", "ambient_current = 0"),
    ),
    edit(("rho=1 / 3", "rho=2"), refused="rho must"),
)


@after("sigma = np.sqrt(ambient + thermal)")
def test_a_link_across_a_room(nb):
    assert round(nb.signal, -3) == 25000 and round(nb.sigma, -2) == 3100
    assert (round(nb.ambient / 1e6, 1), round(nb.thermal / 1e6, 1)) == (6.2, 3.1)
    assert round(nb.signal / nb.sigma, 1) == 8.1
    assert round(10 * np.log10(nb.signal / nb.sigma), 1) == 9.1
    assert round(nb.signal / nb.sigma**2, 3) == 0.003
    assert round(nb.signal * nb.CHARGE / 10e-9 * 1e6, 1) == 0.4  # Microamperes.


@after("y = np.linspace(-4, 8, 241)")
def test_on_and_off(nb):
    tails = vb.q_function([1, 2, 3, 5])
    assert np.allclose(tails[:3], [0.159, 0.0228, 0.00135], rtol=3e-3)
    assert round(tails[3], 7) == 3e-7
    assert round(1 - vb.binary_entropy(tails[1]), 3) == 0.843
    assert round(np.exp(4 * 0.1), 1) == 1.5 and round(np.exp(4 * 3), -4) == 160000


@after("sent = np.array([0, 3")
def test_the_waveform_is_dimmed_to_a_third(nb):
    assert nb.sent.size == 12 and nb.sent.max() == 100 and np.isclose(nb.sent.mean(), 100 / 3)


@after("ex.explorable(draw_counts")
def test_from_poisson_to_gauss(nb):
    assert nb.draw_counts(10**4).readout["Variance on / variance off"] == "1.040"


@after("for distance in (1, 2, 3, 4)")
def test_what_the_room_carries(nb):
    assert all(round(nb.room_peak(d) * d**2, 1) == 32.5 for d in (0.7, 2, 5.3))
    assert [round(10 * np.log10(nb.room_peak(d))) for d in (1, 4)] == [15, 3]
    assert [round(np.sqrt(32.5 / peak), 1) for peak in (12, 4.5, 4)] == [1.6, 2.7, 2.9]
    assert nb.rows[1][3] == 154
    assert nb.pam_rate(nb.room_peak(2.65), 3) > 1 > nb.pam_rate(nb.room_peak(2.75), 3)


@after("ex.explorable(draw_pam")
def test_more_than_two_levels(nb):
    at_ten = {count: nb.soft_rate(*nb.pam(10, count)) for count in nb.counts}
    assert max(at_ten, key=at_ten.get) == 5
    assert [round(at_ten[count], 3) for count in (3, 5, 16)] == [1.552, 1.740, 1.608]
    assert 2 * (2 / 3) * vb.q_function(2.5) < 0.01 and round(1.6 * vb.q_function(1.25), 2) == 0.17
    assert round(nb.soft_rate(*nb.on_off), 3) == 0.913
    assert round(np.sqrt(2 * np.pi * np.e), 2) == 4.13


@after("curves =")
def test_more_than_two_levels_2(nb):
    handovers = nb.snrs[1:][np.diff(np.argmax(list(nb.curves.values()), axis=0)) > 0]
    assert len(handovers) == 4 and np.all(np.abs(np.diff(handovers) - 3) <= 1)


@after("ex.explorable(draw_flashes")
def test_when_the_average_matters(nb):
    assert [round(nb.flash_rate(x, 0.5), 3) for x in (1, 3.5, 10)] == [0.161, 0.494, 0.286]
    assert all(3.45 < nb.flashes[np.argmax(curve)] < 4 for curve in nb.flash_curves.values())


@after("for change in")
def test_exercise_budget(nb):
    assert nb.snrs_found == [3.1, 6.1, 11.5]


@after("coded =")
def test_exercise_coding_gain(nb):
    assert (round(nb.uncoded, 1), nb.count, round(nb.rate, 2), round(nb.coded, 1)) == (
        12.0,
        5,
        1.94,
        4.5,
    )
    assert nb.best_pam(nb.coded)[1] == 3 and round(10 * np.log10(nb.coded), 1) == 6.5


@after("formula =")
def test_exercise_pam_errors(nb):
    assert round(nb.formula, 3) == 0.072 and abs(nb.measured - nb.formula) < 0.002


@after('found = f"{thresholds[best')
def test_exercise_threshold(nb):
    assert nb.found == "2.26 0.012 0.108"


@after('found = f"w =')
def test_exercise_pass(nb):
    assert nb.found == "w = 0.45: 0.886 bit" and round(nb.closed, 1) == 0.6


@after('found = f"a =')
def test_exercise_beat_pam(nb):
    assert nb.found == "a = 0.24, b = 0.17: 1.755 bit"
