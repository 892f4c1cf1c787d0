"""Ranks that make each solve together."""

from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any

from sfem.core.errors import InputError
from sfem.execution import ranks


@dataclass(frozen=True, eq=False)
class Team:
    """Consecutive ranks that take the same steps, and share only the linear algebra."""

    communicator: Any = None
    size: int = 1

    @property
    def is_leader(self) -> bool:
        return ranks.rank() % self.size == 0

    def from_leader[T](self, value: T) -> T:
        return self.communicator.bcast(value) if self.size > 1 else value

    def all_agree(self, is_so: bool, own_error: BaseException | None) -> bool:
        if self.size == 1:
            return is_so
        with ranks.aborting_if_unheard(own_error):
            return all(self.communicator.allgather(is_so))


ALONE = Team()


def require_teams(size: int) -> None:
    if not isinstance(size, Integral) or isinstance(size, bool) or size < 1:
        raise InputError(f"ranks per solve must be a whole number from 1 up, not {size!r}.")
    ranks.require_joined()
    if (count := ranks.count()) % size:
        raise InputError(
            f"{size} ranks per solve do not divide the {count} of this run. "
            f"Start it as: mpirun -n {size * -(-count // size)} sfem …"
        )


@cache
def team_of(size: int) -> Team:
    """Returns this rank's team. The call is collective."""
    return ALONE if size == 1 else Team(ranks.split(size), size)
