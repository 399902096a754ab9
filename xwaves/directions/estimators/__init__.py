"""The estimators of directional spreading, one row of the table for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xwaves.core.arrays import Floats, Ints
from xwaves.directions.estimators import bayesian, burg, extended, fourier, likelihood, shannon


@dataclass(frozen=True)
class Estimator:
    #: From `Observations` to the spreading (row, direction) and each row's status.
    estimate: Callable[[Any], tuple[Floats, Ints]]
    #: Whether it takes only the `Moments` of a triplet.
    needs_moments: bool = False
    #: Whether a1 and b1 alone will do.
    takes_first_harmonic: bool = False


ESTIMATORS = {
    "tfs": Estimator(fourier.truncated, takes_first_harmonic=True),
    "wfs": Estimator(fourier.weighted, takes_first_harmonic=True),
    "emlm": Estimator(likelihood.emlm),
    "imlm": Estimator(likelihood.imlm),
    "ev": Estimator(likelihood.ev),
    "iev": Estimator(likelihood.iev),
    "mem": Estimator(shannon.mem, takes_first_harmonic=True),
    "burg": Estimator(burg.burg, needs_moments=True),
    "emep": Estimator(extended.emep),
    "bdm": Estimator(bayesian.bdm),
}
