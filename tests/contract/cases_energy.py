import numpy as np

import xwaves
from tests.contract.case import Case
from tests.energy.devices import absorber
from tests.spectra import seas
from tests.support import sea_states


def states():
    return sea_states(step_hours=12).assign(
        water_depth=("station", np.array([200.0, 40, 25, 15]), {"units": "m"})
    )


def tables():
    return xwaves.scatter(sea_states(years=1), hs_bins=0.5, period_bins=1)


CASES = [
    Case("power", lambda: states().isel(time=slice(200)), label="sea_states"),
    Case("power", seas.network, kwargs={"water_depth": 20}, label="spectra"),
    Case("energy_yield", states, (absorber(),), label="sea_states"),
    Case("energy_yield", seas.network, (absorber(),), label="spectra"),
    Case("energy_yield", tables, (absorber(),), label="table"),
]
