from tests.contract.case import Case
from tests.support import sea_states


def short():
    return sea_states(years=0.5)


def with_depth():
    return short().assign(water_depth=("station", [30.0, 40.0, 60.0, 900.0], {"units": "m"}))


CASES = [
    Case("clean", short),
    Case("regularize", short, ("12h",), {"method": "mean"}),
    Case("summary", short),
    Case("scatter", short, kwargs={"hs_bins": [0, 0.5, 1, 2, 20], "period_bins": 1}),
    Case("shoal", short, ("auto",), label="auto"),
    Case("shoal", with_depth, ([12, "20 ft"],), {"shore_normal": 260, "cap": True}, "profile"),
]
