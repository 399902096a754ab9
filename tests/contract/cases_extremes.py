from tests.contract.case import Case
from tests.support import sea_states


def record():
    return sea_states(years=4.2, step_hours=12)


CASES = [
    Case("return_levels", record, ([1, 10],), label="peaks"),
    Case("return_levels", record, ([2, 10],), {"method": "annual_maxima"}, label="annual_maxima"),
]
