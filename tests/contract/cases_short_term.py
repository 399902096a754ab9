from functools import partial

from tests.contract.case import Case
from tests.short_term.seas import station_records, station_spectra
from tests.support import sea_states


def counted():
    return station_records().wave.waves(max_waves=120)


def spectral_fit():
    return station_spectra().wave.short_term_fit("cavanie", skewness=0.1)


def kernel_fit():
    return counted().wave.short_term_fit()


few_sea_states = partial(sea_states, years=0.05)

CASES = [
    Case("waves", station_records),
    Case("waves", station_records, kwargs={"record": "5 min", "refine": True}, label="windows"),
    Case("envelope", station_records, kwargs={"record": "4 min"}, rtol=1e-6),
    Case("short_term_fit", station_spectra, ("cavanie",), {"skewness": 0.1, "kurtosis": 3.1}),
    Case("short_term_fit", counted, ("kernel",), label="kernel"),
    Case("pdf", spectral_fit, ([1, 2], [3, 4, 5]), {"form": "crest"}, label="short_term"),
    Case("pdf", kernel_fit, ([1, 2], [6, 8]), {"given": "height"}, label="short_term_kernel"),
    Case("sample", spectral_fit, (20,), {"seed": 1}, label="short_term", random=True),
    Case("level_crossings", station_spectra, ([0, 1, 2],)),
    Case("wave_groups", station_spectra, kwargs={"heights": [1, 2, 3]}),
    Case("wave_groups", counted, ("2.5 m",), label="counted"),
    Case("exceedance", station_spectra, kwargs={"crest": [1, 2], "water_depth": 40}),
    Case("largest_wave", few_sea_states, ("3 h",)),
]
