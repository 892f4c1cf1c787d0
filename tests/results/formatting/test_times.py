"""Times in the units that an engineer would choose."""

import numpy as np
import pytest

from sfem.core.outputs import Axis
from sfem.results.formatting.times import readable_axis, readable_names, time_of, times_in_words

DAY = 86_400


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0, "0 s"),
        (0.04, "0.04 s"),
        (1800, "30 min"),
        (3600, "1 h"),
        (DAY, "1 day"),
        (1.5 * DAY, "36 h"),
        (1000 * DAY, "1000 days"),
        (3652.5 * DAY, "10 years"),
    ],
)
def test_a_time_is_written_in_its_own_unit_and_read_back(seconds, words):
    assert times_in_words([seconds], "s") == [words]
    assert time_of(words, "s") == seconds


def test_close_times_get_the_digits_that_tell_them_apart():
    assert times_in_words([10.001 * DAY, 10.002 * DAY], "s") == ["10.001 days", "10.002 days"]


def test_only_an_axis_of_time_in_seconds_is_converted():
    values = tuple(7200.0 * np.arange(1, 5))

    assert readable_axis(Axis("time", "s", values)) == Axis("time", "h", (2, 4, 6, 8))
    for other in (Axis("time", "day", values), Axis("distance", "m", values)):
        assert readable_axis(other) == other


def test_a_profile_shows_its_time_but_a_users_name_stays():
    names = ["heads at 7200 s", "heads at 12.345 m"]

    assert list(readable_names(names).values()) == ["heads at 2 h", "heads at 12.345 m"]
