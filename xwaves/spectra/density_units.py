"""What a stored density is per: hertz or radians per second, degree or radian."""

import math

import xarray as xr

from xwaves.core.errors import WaveError, warn
from xwaves.core.quantities import declared_units
from xwaves.core.units import conversion_factor, is_convertible
from xwaves.spectra.axes import Axis

_PER_ANGULAR_FREQUENCY = 2 * math.pi


def _assumed_units(frequency: Axis, direction: Axis | None) -> str:
    per_frequency = "m2 s rad-1" if frequency.in_radians else "m2 Hz-1"
    if direction is None:
        return per_frequency
    return f"{per_frequency} {'rad-1' if direction.in_radians else 'degree-1'}"


def density_factor(density: xr.DataArray, frequency: Axis, direction: Axis | None) -> float:
    """What makes `density` per hertz and, if it has directions, per degree."""
    units = declared_units(density)
    if units is None:
        units = _assumed_units(frequency, direction)
        warn(f"{density.name!r} has no units attribute and is taken to be in {units}.")
    angle = "" if direction is None else " degree-1"
    per_hertz, per_angular = f"m2 s{angle}", f"m2 s rad-1{angle}"
    if is_convertible(units, per_angular):
        return conversion_factor(units, per_angular) * _PER_ANGULAR_FREQUENCY
    if not is_convertible(units, per_hertz):
        wanted = "'m2 s'" if direction is None else "'m2 s degree-1' or 'm2 s rad-1'"
        raise WaveError(
            f"{density.name!r} has the units {units!r}, where a variance density such as "
            f"{wanted} is needed; correct its units attribute."
        )
    # Textbooks write m2 s for a density per rad/s, and CF for one per hertz.
    if frequency.in_radians and not any(word in units.lower() for word in ("hz", "hertz")):
        per = "" if direction is None else " rad-1" if "rad" in units.lower() else angle
        raise WaveError(
            f"{frequency.stored.name!r} is in rad/s, so the units {units!r} of {density.name!r} "
            f"could mean either of two densities; set them to 'm2 s rad-1{per}' for one per "
            f"rad/s, or to 'm2 Hz-1{per}'."
        )
    return conversion_factor(units, per_hertz)
