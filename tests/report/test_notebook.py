import pytest
from report_runs import Page, difference_run, moments_run, probability_run, sensitivity_run

NAME = "<script>"


@pytest.mark.parametrize(
    ("run", "row"),
    [
        (moments_run([NAME]), ["mean", "1.1331", "± 0.0020"]),
        (probability_run(NAME), ["probability", "1.31e-3", "± 0.13e-3"]),
        (sensitivity_run(NAME), ["load", "0.200 ± 0.020", "0.300 ± 0.020"]),
        (difference_run(NAME), [f"{NAME} (m)", "1.130 ± 0.050", "0.880 ± 0.050", "-0.250 ± 0.010"]),
    ],
)
def test_every_result_shows_as_a_table_with_its_names_as_text(run, row):
    page = Page(run.result._repr_html_())

    assert row in page.rows
    assert NAME in page.text
    assert "script" not in page.tags


def test_the_table_comes_with_the_warnings_and_the_error_budget():
    page = Page(moments_run(warnings=("Too few solves.",)).result._repr_html_())

    assert "Warning. Too few solves." in page.text
    assert "The largest is the mesh error." in page.text
