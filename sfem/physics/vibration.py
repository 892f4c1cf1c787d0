"""What solids and plates share in motion: mass, Rayleigh's damping, and a shaken ground."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import sfem
from sfem.core.responses import MOST_MODES, Expression
from sfem.physics.declaration import Keys, Numbers, Quantity, ResponseKind, load, not_negative
from sfem.physics.local_quantities import LocalQuantity
from sfem.physics.site import Site, Values

# By default the damping ratio holds at the first natural frequency and at so many times it.
SECOND_FREQUENCY = 5.0

GROUND = load("m/s2", "scalar")
AT_REST = Quantity('0 or "steady"', lambda value: value == 0, "number")
REGION: Keys = {
    "density": not_negative("kg/m3"),
    "damping_ratio": Quantity("from 0 to below 1, as 0.05 is for 5%", lambda x: 0 <= x < 1),
}
SETTINGS: Keys = {"ground_acceleration": GROUND, "damping_frequencies": Numbers(2, "Hz")}


@dataclass(frozen=True)
class Motion:
    """The names of the inputs. `ground` gives the ground's acceleration, shaped as the solution."""

    density: str
    ratio: str | None
    frequencies: tuple[str, str] | None
    ground: Expression | None

    def inertia(self, u: Any, inputs: Mapping[str, Any]) -> Any:
        """The force on a unit of volume, with the damping that goes by mass."""
        acceleration = self.acceleration(u, inputs)
        if self.ratio:
            low, high = self._frequencies(u, inputs)
            acceleration += 2 * inputs[self.ratio] * low * high / (low + high) * sfem.dt(u)
        return inputs[self.density] * acceleration

    def viscosity(self, u: Any, inputs: Mapping[str, Any]) -> Any:
        """The time that turns a stiffness into the damping that goes by it."""
        assert self.ratio
        return 2 * inputs[self.ratio] / sum(self._frequencies(u, inputs))

    def acceleration(self, u: Any, inputs: Mapping[str, Any]) -> Any:
        own = sfem.dt(sfem.dt(u))
        return own + self.ground(u, inputs) if self.ground else own

    def _frequencies(self, u: Any, inputs: Mapping[str, Any]) -> tuple[Any, Any]:
        if self.frequencies:
            return inputs[self.frequencies[0]], inputs[self.frequencies[1]]
        return u.lowest_frequency, SECOND_FREQUENCY * u.lowest_frequency


def motion(site: Site, directions: Mapping[str, Any]) -> Motion | None:
    """None for a study at rest. `directions` are those of the ground's keys."""
    shaken = [key for key in directions if key in site.settings]
    if site.time is None and not site.has_frequencies:
        return None
    site.require_in_regions("density", "a frequency" if site.time is None else "[time]")
    if not site.regions_with("density"):
        raise sfem.InputError("nothing has a mass. Give some region a density above zero.")
    is_damped = site.time is not None and site.regions_with("damping_ratio")
    frequencies = None
    if is_damped and (given := site.settings.get("damping_frequencies")):
        low, high = (
            site.number(f"damping frequency {k}", 2 * np.pi * x) for k, x in enumerate(given)
        )
        frequencies = low, high
    for key in shaken:
        site.inputs[site.setting(key)] = _from_rest(site.settings[key])

    def ground(u: Any, inputs: Mapping[str, Any]) -> Any:
        return sum((inputs[key] * directions[key] for key in shaken), 0 * u)

    ratio = site.material("damping_ratio") if is_damped else None
    return Motion(site.material("density"), ratio, frequencies, ground if shaken else None)


def rates(moving: Callable[[Site], Motion | None], is_vector: bool) -> dict[str, LocalQuantity]:
    """The velocity is relative to the ground, as the solution is. The acceleration is absolute."""

    def of_motion(site: Site) -> Motion:
        if site.time is None or (found := moving(site)) is None:
            raise sfem.InputError("a velocity or an acceleration needs a [time].")
        return found

    def velocity(site: Site, values: Values) -> Expression:
        of_motion(site)
        return lambda u, inputs: sfem.dt(u)

    return {
        "velocity": LocalQuantity(velocity, "m/s", is_vector),
        "acceleration": LocalQuantity(
            lambda site, _: of_motion(site).acceleration, "m/s2", is_vector
        ),
    }


def _from_rest(given: Any) -> "sfem.History":
    """The ground is still before its record and after it."""
    if not isinstance(given, sfem.History):
        return sfem.History([0, 0], [0, 1], given)
    times, values = given.times, given.values
    inner = (times > times[0]) & (times < times[-1])
    first, last = values[times == times[0]][-1], values[times == times[-1]][0]
    if len(np.unique(times)) < 2:
        raise sfem.InputError("a ground acceleration needs two times or more.")
    return sfem.History(
        np.r_[times[0], times[0], times[inner], times[-1], times[-1]],
        np.r_[0, first, values[inner], last, 0],
        given.factor,
    )


_MODE = Quantity(
    f"a whole number from 1 to {MOST_MODES}",
    lambda k: 1 <= k <= MOST_MODES and k % 1 == 0,
    "number",
)
FREQUENCY = ResponseKind(
    {"mode": _MODE}, lambda site, values: (sfem.Frequency(int(values.get("mode", 1))), "Hz")
)
