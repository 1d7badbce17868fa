"""The numbers in the prose of Chapter 4, and the chapter with other numbers."""

import numpy as np

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("peak=7), beta=1.5, gamma=2.6", "peak=40), beta=4, gamma=0.7"),
        ("active_pipes = 4", "active_pipes = 1"),
        ("bias = 6.0", "bias = 0.5"),
    ),
    edit(("gamma=2.6", "gamma=30"), ("active_pipes = 4", "active_pipes = 10")),
    edit(("beta=1.5", "beta=-1"), refused="beta must"),
)


@after("small =")
def test_one_sample_by_hand(nb):
    assert (nb.small.n_pipes, nb.small.noise_word(0.4), nb.small.quantize(5.4)) == (4, 3, 8)


@after("small =")
def test_the_adc(nb):
    assert round(nb.small.erasure_bound, 4) == 0.0027 and 2 * vb.q_function(5) < 1e-6
    desk = vb.VBC(vb.IMDDChannel(8.1), 5, 2)
    assert (desk.quantize(8.1 + 5) + 1, desk.n_pipes) == (37, 6) and 1e8 * desk.erasure_bound < 60


def test_what_doubling_costs():
    for peak, beta, gamma in np.random.default_rng(0).uniform([3, 0.5, 0.5], [60, 9, 6], (100, 3)):
        pipes, finer, wider = (
            vb.VBC(vb.IMDDChannel(peak), *choice).n_pipes
            for choice in [(beta, gamma), (beta, 2 * gamma), (2 * beta, gamma)]
        )
        assert finer == pipes + 1 and wider - pipes in (0, 1)


@after("agree =")
def test_the_adder(nb):
    assert nb.agree[nb.kept].all() and (nb.kept & (nb.z < -nb.vbc.beta)).sum() > 2000
    assert nb.small.quantize(5 - 0.6) == 0b0111
    assert nb.add(4, vb.VBC(vb.IMDDChannel(4), 2, 1).noise_word(-3), 3) == 3


@after("marks += [ex.Text(x, 3")
def test_taking_the_carry_out(nb):
    assert (8 - 1) >> 2 & 1 == 1 and vb.add_bits(vb.to_bits(5, 4), vb.to_bits(3, 4))[0][2] == 0


@after("def draw_burst(carries")
def test_taking_the_carry_out_2(nb):
    raw, clean = nb.flips(6, "left in").mean(axis=0), nb.flips(6, "removed").mean(axis=0)
    assert raw[4] > 0.3 and clean[4] == 0 and clean[2:4].round(2).tolist() == [0.96, 0.02]
    assert abs(nb.flips(8, "removed").mean(axis=0)[2:4] - 0.5).max() < 0.02


@after("flipped =")
def test_the_workbench_measures_the_noise_bits(nb):
    assert np.allclose(nb.flipped, nb.vbc.alpha[nb.pipes], rtol=0, atol=0.015)


@after("output, carries =")
def test_exercise_by_hand(nb):
    assert (
        vb.from_bits(nb.output) == nb.vbc.quantize(3.5 + nb.noise) == {0.2: 10, -2.7: 4}[nb.noise]
    )


@after("exact =")
def test_exercise_erasures(nb):
    assert abs(nb.erased - nb.exact) < 4 * np.sqrt(nb.exact / len(nb.on_off))


@after("output =")
def test_exercise_fractions(nb):
    assert np.array_equal(vb.from_bits(nb.output), nb.vbc.quantize(nb.u / 4 + nb.noise))


@after("measured =")
def test_exercise_carry_probability(nb):
    assert abs(nb.measured - 5.5 / 16) < 0.003


@after("by_subtraction =")
def test_exercise_rebuild(nb):
    assert np.array_equal(nb.by_gates, nb.by_subtraction)
