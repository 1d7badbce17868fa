"""The numbers in the prose of Chapter 16, and the chapter with other numbers."""

import numpy as np

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("n=4096", "n=256"),
        ("peak=5", "peak=6.1"),
        ("gamma=8", "gamma=3"),
        ("[0.4, 0.2, 0.4, 0.0]", "[0.3, 0.3, 0.3, 0.1]"),
        ("rho = 1.0", "rho = 1 / 3"),
        ("[64, 256, 1024, 4096]", "[100, 700]"),
    ),
    edit(("0.4, 0.0]", "0.4, 0.5]"), refused="masses must"),
)


@after("optimal, independent =")
def test_three_levels_from_two_bits(nb):
    assert np.allclose(nb.optimal.masses, [0.4, 0.2, 0.4], atol=0.04)
    assert (round(100 * nb.optimal.lower), round(100 * nb.independent.rate)) == (112, 103)
    assert round((32.5 / 5) ** 0.5, 2) == 2.55


@after("ex.explorable(draw_input")
def test_choosing_the_levels(nb):
    assert all(nb.gaps["Joint", r].min() > 0 and nb.gaps["Joint", r].max() < 0.005 for r in nb.rhos)
    gap = nb.gaps["MLC", "1"]
    assert all(gap[s] > max(gap[s - 1], gap[s + 1]) for s in (7, 11, 14))
    pipes = [len(design.active) for design in nb.fitted["MLC", "1"]]
    assert all(pipes[s] == pipes[s - 1] + 1 for s in (7, 11, 14))
    assert round(gap.max(), 3) == 0.085 and len(nb.optima["1"][7].points) == 3
    assert nb.rates.round(3).tolist() == [0.335, 0.780] and round(nb.rates[1] / 0.8, 3) == 0.975
    assert np.allclose(nb.rates, nb.design.pipe_rates[:2])
    assert nb.optimal.upper - nb.rates.sum() < 0.004 and 0.2 < np.mean(nb.x == 2.5) < 0.25


@after("stored =")
def test_real_links_against_capacity(nb):
    assert len(nb.headline) == 12 and all(row["target_fer"] == 0.0005 for row in nb.headline)
    assert all(row["gap"] < 0.1 for row in nb.headline)
    assert [row["snr_db"] for row in nb.headline if row["gap"] < 0.05] == [0, 0]
    assert all(row["mean_intensity"] <= row["rho"] * row["peak"] for row in nb.headline)
    assert all(row["peak_intensity"] <= row["peak"] for row in nb.headline)
    assert [round(row["rate"] / row["capacity"], 1) for row in nb.headline[:2]] == [0.8, 0.7]
    assert all(row["rate"] < 0.8 * row["capacity"] for row in nb.headline[:2])
    assert all(round(row["rate"] / row["capacity"], 2) == 0.98 for row in nb.headline[-2:])
    assert all(row["fer_interval"][1] < 0.01 for row in nb.headline)
    assert [row["fer_interval"][1] < 0.006 for row in nb.headline if row["frames"] != 600] == [True]


@after("def gap_panel")
def test_between_the_six_and_the_baseline(nb):
    rows = {(r["scheme"], r["snr_db"], round(r["rho"], 2)): r for r in nb.built + nb.headline}
    assert {(row["n"], row["target_fer"]) for row in rows.values()} == {(2**20, 0.0005)}
    assert round(rows["Joint", 10, 0.33]["gap"], 3) == 0.128
    assert max(row["gap"] for row in rows.values()) < 0.16  # The top of the figure.
    gain = {s: rows["MLPCM", s, 1]["gap"] - rows["Joint", s, 1]["gap"] for s in range(0, 21, 2)}
    assert round(max(gain[s] for s in range(0, 21, 4)), 2) == 0.03
    assert max(gain[6], gain[10]) < -0.01 and rows["MLPCM", 6, 1]["levels"] == 2
    best, on_off = nb.optima["1"][6], nb.fitted["MLC", "1"][6]
    assert len(best.points) == 3 and len(on_off.points) == 2
    assert (
        round(best.lower - on_off.rate, 2) == 0.03 and len(nb.fitted["Joint", "1"][6].active) == 2
    )


@after('subject = fitted["Joint')
def test_where_the_bits_go(nb):
    assert np.isclose(nb.subject.rate, nb.row["limit"])


@after("limits, losses = np.array")
def test_where_the_bits_go_2(nb):
    assert np.all(nb.losses[(nb.limits > 0.3) & (nb.limits < 0.7)] > 0.05)
    assert round(nb.losses.max(), 2) == 0.06
    for r in nb.rhos:
        loss = nb.budgets[2**20, r]
        assert (loss["input"] + loss["quantiser"]).max() < 0.005
        assert loss["shaping"].max() < (0.004 if r == "1" else 0.0125)
        assert loss["code"].min() > 0.03 and loss["code"].max() < 0.095
        assert np.all(loss["code"] > 0.8 * sum(loss.values()))
        assert np.allclose(sum(loss.values()), [row["gap"] for row in nb.stored[r]])
        code = [nb.budgets[n, r]["code"][1:] for n in (256, 2048, 2**14, 2**20)]
        assert (np.diff(code, axis=0) < 0).all()


@after("loss = budgets[")
def test_the_code_leads_unless_the_link_is_dark(nb):
    dark = (nb.n, nb.rho) == ("256", "1/3")
    assert (nb.loss["code"] > 2 * nb.loss["shaping"])[int(dark) :].all()
    if dark:
        assert nb.links[0].k == 0 and nb.links[0].mean_intensity < 1e-3
        assert nb.loss["shaping"][0] > 0.99 * nb.capacities["1/3"][0]


@after("plain = [max(")
def test_the_workbench(nb):
    if nb.distance == 2.5:
        assert nb.plain == [vb.build_mlpcm(nb.room, 1, n).rate for n in nb.lengths]
        assert vb.build_link(nb.best, 4096).rate < nb.plain[0]


@after("for size in (4, 8): shares")
def test_exercise_gallager(nb):
    assert np.round(nb.found, 3).tolist() == [1.064, 1.117]


@after("for subject in (design")
def test_exercise_labels(nb):
    assert np.isclose(nb.relabelled.rate, nb.design.rate) and nb.built.k < nb.link.k
    assert np.allclose(nb.lost, [[0.17, 0.11], [0.15, 0.15]], atol=0.01)


@after("for snr in (7, 8): pair")
def test_exercise_when(nb):
    assert abs(nb.lead[7][0]) < 0.02
    assert round(nb.lead[7][-1], 2) == 0.07
    assert np.all(np.diff(nb.lead[7]) > 0)
    assert nb.lead[8][:3].max() < 0 < nb.lead[8][4:].min()
    assert round(nb.gaps["MLC", "1"][8], 2) == 0.04
    assert nb.pair[0].points[2] < nb.pair[1].points[2]
    assert [round(subject.pipes[0].rate, 2) for subject in nb.pair] == [0.50, 0.34]


@after("enough =")
def test_exercise_floor(nb):
    assert (round(nb.floor[-1], 3), nb.enough) == (0.002, 512)
