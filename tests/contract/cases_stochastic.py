import xwaves
from tests.contract.case import Case
from tests.support import sea_states


def records():
    return sea_states(years=2, step_hours=12)


CASES = [
    Case("climacogram", records),
    Case("hurst_fit", lambda: xwaves.climacogram(records())),
]
