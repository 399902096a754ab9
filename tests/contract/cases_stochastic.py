from functools import cache

import xwaves
from tests.contract.case import Case
from tests.support import sea_states


@cache
def records(years=2, step_hours=12):
    return sea_states(years=years, step_hours=step_hours)


DRAW = {"years": 1, "members": 2, "seed": 1}

CASES = [
    Case("climacogram", records),
    Case("hurst_fit", lambda: xwaves.climacogram(records())),
    Case("seasonal_fit", records, rtol=1e-6),
    Case("diurnal_cycle", lambda: records(1, 6)),
    Case("month_correlations", lambda: records(4, 48), ("hs",)),
    Case("cross_correlogram", records, ("2 days",)),
    Case("marginal_fit", records, ("hs",), {"models": ["burr", "gamma"]}),
    Case("homogenize", records, ("hs",)),
    Case("dehomogenize", lambda: xwaves.homogenize(records(), "hs")),
    Case("stochastic_fit", records, kwargs={"model": "ghk"}, rtol=1e-5),
    Case("synthesize", lambda: xwaves.stochastic_fit(records()), kwargs=DRAW, random=True),
    Case(
        "synthesize",
        lambda: xwaves.stochastic_fit(records(), correlate="station"),
        kwargs=DRAW,
        label="correlated",
        random=True,
    ),
]
