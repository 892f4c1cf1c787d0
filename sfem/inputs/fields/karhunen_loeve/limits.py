"""The limits on an expansion's size."""

MOST_MODES = 2_000
# The most numbers in the modes, in the Krylov basis, or in the compressed covariance: 1.6 GB.
MOST_NUMBERS = 200_000_000


class FieldTooLarge(Exception):
    """An expansion is over a limit. The message continues the sentence "The field ..."."""


def most_modes(cells: int) -> int:
    return min(MOST_MODES, MOST_NUMBERS // cells)


def too_many_modes(limit: int) -> FieldTooLarge:
    return FieldTooLarge(f"needs more modes than the limit of {limit:,}")


def check_numbers(count: int) -> None:
    if count > MOST_NUMBERS:
        raise FieldTooLarge(f"needs an array over the limit of {MOST_NUMBERS * 8 / 1e9:g} GB")
