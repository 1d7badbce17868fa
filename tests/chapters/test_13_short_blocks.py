"""The numbers in the prose of Chapter 13, and the chapter with other numbers."""

import numpy as np
import pytest

import vbclib as vb
from tests.chapters.harness import after, edit, other_values

test_other_values = other_values(
    edit(
        ("0.0926, 0.01", "0.05, 0.1"),
        ("from_db(8), 64", "from_db(13), 200"),
        ("n=2**5", "n=2**6"),
        ("2**2), 128, 0.01", "1.9**2), 200, 0.1"),
        ("target_fer = 0.01", "target_fer = 0.001"),
        ("[64, 256, 1024, 4096]", "[100, 700]"),
    ),
    edit(("0.0926, 0.01", "1.5, 0.01"), refused="must"),
)


@after("library = vb.finite_length")
def test_the_formula(nb):
    assert np.allclose(nb.rates, nb.library)
    assert nb.approximation(np.array([0.5, 0.5]), vb.bsc(0.48), 64, 0.01) > 1 - vb.binary_entropy(
        0.48
    )


@after("ex.explorable(draw_blame")
def test_the_normal_approximation(nb):
    assert np.round(nb.rates, 2).tolist() == [0.32, 0.49, 0.55] and round(nb.capacity, 2) == 2.81
    assert nb.blame["SD", 0.01][:, 1].round(2).tolist() == [0.23, 0.04, 0.15]
    assert round(nb.capacity - nb.blame["SD", 0.01][:, 1].sum(), 2) == 2.39
    assert round(nb.blame["ID", 0.01][1, 1], 2) == 0.60
    assert nb.blame["SD", 0.01][2, 5] > nb.blame["SD", 0.01][0, 5]


@after("ex.explorable(draw_blame")
def test_list_decoding(nb):
    example, heard = vb.PolarCode(4, [1, 3]), [5, -2, 1, 4]
    assert example.decode(heard).tolist() == [1, 0] and not example.decode(heard, list_size=2).any()


@after("ex.explorable(draw_list")
def test_letting_a_checksum_choose(nb):
    assert nb.failures[0][-1] > 0.8 * nb.failures[0][2]
    assert 0.28 < nb.failures[0][2] / nb.failures[0][0] < 0.39
    assert min(nb.failures, key=lambda width: nb.failures[width][2]) == 3
    assert all(nb.failures[width][0] > nb.failures[0][0] for width in (3, 6, 11, 16))
    assert nb.failures[0][0] > 10 * nb.failures[6][-1] and (nb.failures[16] > nb.failures[6]).all()


@after("wrong, differ =")
def test_the_list_decoder_is_the_librarys(nb):
    assert nb.differ == 0 < nb.wrong


@after("ex.explorable(draw_blame")
def test_check_bits_on_a_clean_pipe(nb):
    hard, soft = (vb.build_link(nb.designs[name], 64).pipes[1].k for name in ("SD-BSC_1", "SD"))
    assert (64 - hard, 64 - soft) == (7, 1)


@after("for design in vb.optimize(room")
def test_designing_for_the_length(nb):
    ideal = vb.optimize(nb.room, vb.SD(None))
    assert round(1 - nb.design.rate / ideal.rate, 2) == 0.03
    assert round(nb.k / vb.build_link(ideal, 64).k, 1) == 1.5
    assert len(nb.design.points) < len(ideal.points)


@after("estimate = vb.finite_length.normal_approximation(desk")
def test_one_list_through_all_the_pipes(nb):
    sc, own, shared, best = (link.k for link in nb.links.values())
    assert sc < own < shared < best and sc < 160 <= shared
    assert 0.6 < (best - sc) / (128 * nb.estimate - sc) < 0.73
    assert all(row[3] <= 40 for row in nb.rows[:4])  # More would refute a FER of 0.01.


@after("short =")
def test_the_stored_short_links(nb):
    assert max(row["normal"] - row["rate"] for row in nb.short) < 0.1
    assert all(row["frames"] == 10_000 and row["fer_interval"][0] < 0.01 for row in nb.short)
    assert all(0 < row["normal"] - row["mlpcm"] < 0.3 for row in nb.short)


@after("ex.explorable(draw_race")
def test_against_real_valued_decoding(nb):
    for gaps in nb.shortfall.values():
        assert (gaps["SD"] - gaps["MLPCM"])[nb.snrs >= 14].max() < 0.07
        assert (gaps["SD"] - gaps["MLPCM"])[nb.snrs <= 8].max() > 0.15
        assert abs(gaps["ID"] - gaps["SD-BSC_1"])[nb.snrs <= 8].max() < 0.005
        assert abs(gaps["MLC"] - gaps["MLPCM"])[nb.snrs <= 6].max() < 0.02
        assert gaps["MLC"][5] > gaps["SD"][5] and gaps["SD"][2] > gaps["ID"][2]
    assert len(nb.best["MLC"][5].active) > len(nb.best["SD"][5].active)
    assert len(nb.best["SD"][2].active) > len(nb.best["ID"][2].active)


@pytest.mark.parametrize("snr_db", [14.5, 15, 17.5])
def test_sd_keeps_up_between_the_plotted_snrs(snr_db):
    channel = vb.IMDDChannel.from_db(snr_db)
    design = vb.optimize(channel, vb.SD(None))
    for n in (64, 1024):
        plain = max(vb.build_mlpcm(channel, m, n).rate for m in (3, 4, 5))
        assert plain - vb.build_link(design, n).rate < 0.12


@after("found =")
def test_exercise_spheres(nb):
    assert nb.found == (22, 20.8, 16)


@after("agree =")
def test_exercise_full_list(nb):
    assert nb.agree[3] == 1 and nb.agree[2] > 0.98 > nb.agree[0]


@after("for width in (3, 11): coded")
def test_exercise_adaptive(nb):
    assert nb.extra[11] <= 2 < nb.extra[3]


@after("by_length =")
def test_exercise_levels(nb):
    assert all(found.argmax() == 1 for found in nb.by_length.values())
    lead = [found[1] - found[2] for found in nb.by_length.values()]
    assert round(lead[0], 1) == 0.1 and lead[1] < 0.6 * lead[0]
