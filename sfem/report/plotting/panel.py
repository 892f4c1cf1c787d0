"""A figure that is yet to be drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Panel:
    """A way to draw one axis, with a plain-text title and caption that the caller shows."""

    title: str
    caption: str
    size: tuple[float, float]  # in inches, for a figure of this panel alone
    draw: Callable[["Axes"], object]


class Chart(Panel):
    """A panel of few shapes, which a page keeps as a vector drawing."""
