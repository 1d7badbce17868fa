"""The numbers in the prose of Chapter 17, and the chapter with other numbers."""

import numpy as np

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("llr = np.array([0.5, 2, -1.5, -3, -1, 2.5])", "llr = np.array([0, 50, 1, -40, 2, -1])"),
        ("bit_degree=3, check_degree=6", "bit_degree=4, check_degree=8"),
        ("vb.IMDDChannel(peak=32.5 / 2**2), 2**16", "vb.IMDDChannel(peak=5, rho=1 / 3), 5000"),
        ("(vb.ID(), vb.SD(1), vb.SDBSC(1), vb.CD(1), vb.CDBAC(1)):", "(vb.MLC(),):"),
        ("degrees = {3: 0.7, 9: 0.1, 16: 0.2}", "degrees = {3: 1}"),
        ("check_degree = 6.2", "check_degree = 3"),
        ("length = 8192", "length = 2000"),
    ),
)


@after("code = vb.LDPCCode(H)")
def test_the_small_code_by_hand(nb):
    assert np.array_equal(nb.H, nb.small)
    assert nb.code.encode([1, 0, 1]).tolist() == [1, 0, 1, 1, 1, 0]
    erased = 9.0 * np.array([0, 1, 0, -1, -1, 0])
    assert np.sign(nb.beliefs(nb.H, erased, 1)).tolist() == [-1, 1, -1, -1, -1, 0]
    assert np.sign(nb.beliefs(nb.H, erased, 2)).tolist() == [-1, 1, -1, -1, -1, 1]
    assert np.tanh([1, -1.5]).round(3).tolist() == [0.762, -0.905]
    said = [nb.beliefs(nb.H[[row]], nb.llr, 1)[0] - 0.5 for row in (0, 2)]
    assert np.round(said, 2).tolist() == [-1.69, -1.2]
    assert round(nb.beliefs(nb.H, nb.llr, 1)[0], 2) == -2.4


@after('print("The message:"')
def test_flooding_ends_where_the_kernel_does(nb):
    for llr in nb.llr, *np.random.default_rng(0).normal(0, 2, (10, 6)):
        kernel = nb.code.propagate(llr, 200, early_stop=False).llr
        assert np.allclose(nb.beliefs(nb.H, llr, 200), kernel, atol=1e-3)


@after("ex.explorable(draw_beliefs")
def test_a_cycle_makes_beliefs_too_bold_and_a_tree_does_not(nb):
    ratio = nb.beliefs(nb.small, nb.received, 8) / nb.true_llrs(nb.small)
    assert np.all(ratio[:3] > 1.2) and np.all(ratio > 0)
    assert np.allclose(nb.beliefs(nb.small[:2], nb.received, 2), nb.true_llrs(nb.small[:2]))


@after("for e in (0.42, 0.429")
def test_the_erasure_threshold(nb):
    assert nb.still_erased(0.429) < 1e-9 and nb.still_erased(0.43) > 0.25


@after("ex.explorable(draw_tunnel")
def test_the_tunnel(nb):
    def carried(peak):
        return vb.mutual_information([0.5, 0.5], nb.on_off(peak))

    assert carried(2.035) < 0.5 < carried(2.045) and abs(carried(10**0.3104) - 0.5) < 2e-4
    assert round(np.sqrt(32.5 / 2.04)) == 4 and round(carried(2.1), 2) == 0.52
    assert nb.regular.rate == 0.5 and np.isclose(nb.irregular.rate, 0.5)
    assert 50 < len(nb.regular.evolve(nb.on_off(2.28)).after) < 100
    assert [nb.regular.decodes(nb.on_off(peak)) for peak in (2.25, 2.28)] == [False, True]
    assert [nb.irregular.decodes(nb.on_off(peak)) for peak in (2.05, 2.1)] == [False, True]
    stuck = nb.regular.evolve(nb.on_off(2.25)).after[-1]
    assert carried(2.25) + 0.05 < stuck < 0.9
    assert abs(vb.ldpc.design_ensemble(nb.on_off(2.09), 16).degrees[3] - 0.7) < 0.03


@after("ex.explorable(draw_falls")
def test_where_the_cliffs_stand(nb):
    def half_lost(snrs, fers):
        return np.interp(0.5, np.sort(fers), snrs[::-1]) - 3.104

    ldpc, polar = nb.falls["2^{16}"]
    assert 0.1 < half_lost(*ldpc) < 0.2 and 0.38 < half_lost(*polar) < 0.5
    assert len(ldpc[0]) <= 4 and len(nb.falls["2^{10}"][0][0]) >= 8


@after("rows.append([scheme.name")
def test_every_scheme_gains(nb):
    assert nb.ldpc_link.rate - nb.polar_link.rate > 0.05
    assert nb.design.rate - nb.ldpc_link.rate < 0.065 and nb.lost <= 1


@after("link = vb.best_link(")
def test_the_desk(nb):
    assert round(100 * vb.capacity(nb.desk).upper) == 155
    polar = vb.build_link(vb.optimize(nb.desk, vb.MLC()), nb.n)
    assert round(100 * polar.rate) == 143 and round(100 * nb.link.rate) == 151
    lost = vb.capacity(nb.desk).upper - polar.rate
    assert polar.design.rate - polar.rate > 0.85 * lost
    assert 0.62 < (nb.link.rate - polar.rate) / lost < 0.72


@after("ex.explorable(draw_headline")
def test_the_headline(nb):
    for name, rho in nb.rhos.items():
        rates, best = nb.curves(rho), nb.stored("best", rho)
        gaps = {kind: rates["capacity"] - values for kind, values in rates.items()}
        assert np.all((gaps["rate"] > 0) & (gaps["rate"] < 0.06))
        assert np.all(rates["rate"] > np.maximum(rates["MLPCM"], rates["paper"]))
        assert all(row["frames"] == 875 and row["frame_errors"] < 8.75 for row in best.values())
        assert all(row["gap"] < best[s]["gap"] for s, row in nb.stored("best", rho, 2**20).items())
        assert gaps["rate"][0] > 0.1 * rates["capacity"][0]
        assert sum(rates[scheme.name][0] == 0 for scheme in nb.five) >= 3
        assert gaps["MLPCM"].max() < 0.2 if name == "1" else gaps["MLPCM"].max() > 0.4
        assert np.any(rates["paper"] > rates["MLPCM"]) == (name == "1/3")


def test_the_widest_gap_between_the_whole_decibels():
    rows = [row for row in vb.results.links.rows("best") if row["n"] == 2**16]
    widest = max(rows, key=lambda row: row["gap"])
    assert (widest["snr_db"], widest["rho"], round(widest["gap"], 3)) == (8.64, 1 / 3, 0.065)


@after("reach = [np.interp(")
def test_the_room(nb):
    desk = {kind: 100 * nb.room[kind][9] for kind in nb.kinds}
    assert round(nb.metres[9], 2) == 2.02 and round(desk["rate"] - desk["MLPCM"]) == 9
    assert desk["rate"] - desk["paper"] > 30 and 0 < nb.reach[3] - nb.reach[2] < 0.12
    assert round(2**16 / 1e8 * 1e3, 2) == 0.66
