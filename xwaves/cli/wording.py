"""Status flags in plain words."""

import numpy as np
import xarray as xr

from xwaves.core.status import flag_meanings

_WORDS = {
    "no_data": "there are no valid values",
    "too_few_values": "there are too few values",
    "constant_values": "the values do not vary",
    "impossible_steepness": "the waves are impossibly steep (swapped columns, or wrong units?)",
    "not_converged": "the fit did not converge",
    "invalid_values": "some values are invalid",
    "short_record": "the record is short for this, so take care",
    "output_overflow": "some values did not fit in the output",
    "invalid_depth": "the water depth is missing or not positive",
    "doubtful_tail": "no model has a convincing tail",
    "missing_season": "part of the year was never observed",
    "false_peak": "the highest seas look false; clean the record",
    "return_period_too_short": "a return period is too short for this method",
    "outlying_storm": "one storm lies far above the fitted law",
    "no_period": "no period could be given",
    "parameter_at_limit": "a parameter reached its bound",
    "poor_persistence_fit": "the persistence model fits poorly",
    "repaired_moments": "impossible directional moments were repaired",
    "missing_moments": "directional moments are missing in some bands",
}


def explain_bits(bits: int, attrs: dict[str, object]) -> str:
    meanings = flag_meanings(bits, attrs)
    return "; ".join(_WORDS.get(meaning, meaning.replace("_", " ")) for meaning in meanings)


def explain(status: xr.DataArray) -> str:
    """What the flags set anywhere in `status` mean; empty if there are none."""
    return explain_bits(np.bitwise_or.reduce(status.values, axis=None), status.attrs)


def number(value: float, digits: int, factor: float = 1.0) -> str:
    return f"{value * factor:,.{digits}f}" if np.isfinite(value) else "–"
