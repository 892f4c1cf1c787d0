"""A figure that is yet to be drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Panel:
    """`draw` leaves the title and the caption, both plain text, to whoever shows the panel."""

    title: str
    caption: str
    size: tuple[float, float]  # in inches, for a figure of this panel alone
    draw: Callable[["Axes"], object]
