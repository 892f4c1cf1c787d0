"""A larger count of solves in the same run folder."""

from scipy import stats

import sfem


def run(folder, samples):
    box = sfem.BlackBox(lambda a, b: {"y": a + b}, dict.fromkeys("ab", sfem.Normal(0, 1)))
    return sfem.probability(box, above=5, samples=samples, out=folder)


def test_a_search_that_finished_is_reused_with_all_the_solves_that_followed_it(tmp_path):
    results = [run(tmp_path / "run", samples) for samples in (200, 800, 800)]

    # The solve at the medians is always made again.
    assert [each.cost.reused_solves for each in results] == [0, 199, 799]
    *_, last, repeated = (each.probability for each in results)
    assert last == repeated
    assert abs(last.value - stats.norm.sf(5 / 2**0.5)) < 4 * last.standard_error


def test_a_search_that_was_cut_short_is_made_anew_from_the_same_probes(tmp_path):
    cramped = run(tmp_path / "run", 40)
    extended = run(tmp_path / "run", 400)

    assert cramped.warnings
    assert extended.probability == run(None, 400).probability
    assert extended.cost.reused_solves >= 12


def test_a_count_that_has_outgrown_the_search_gets_a_thorough_one(tmp_path):
    run(tmp_path / "run", 200)

    assert run(tmp_path / "run", 2400).probability == run(None, 2400).probability
