"""What agencies and models call the quantities of the vocabulary."""

import re

from xwaves.core.vocabulary import VOCABULARY

_WELL_KNOWN = {
    "hs": "hm0 hsig swh wvht wave_height wavehs vhm0 vavh vtdh vghs whth wssh "
    "significant_wave_height",
    "tm02": "t02 mp2 vtm02 apd average_wpd",
    "tz": "vtza wavetz wpmh zero_crossing_period zero_upcrossing_period",
    "tm01": "t01 mp1 waveta wpfm",
    "te": "tm10 t0m1 mwp vtm10 energy_period",
    "tp": "pp1d vtpk dpd dominant_wpd wavetp wppe peak_period",
    "mean_direction": "dm mwd vmdr sswmd mean_wave_dir",
    "peak_direction": "dp dpm vped wavedp wpdi",
    "spread": "dspr spr",
    "wind_sea_hs": "shww vhm0_ww wwh",
    "wind_sea_tm02": "p2ww",
    "wind_sea_tm01": "p1ww vtm01_ww",
    "wind_sea_te": "mpww",
    "wind_sea_mean_direction": "mdww vmdr_ww",
    "swell_hs": "shts vhm0_sw1",
    "swell_tm02": "p2ps",
    "swell_tm01": "p1ps vtm01_sw1",
    "swell_te": "mpts",
    "swell_mean_direction": "mdts vmdr_sw1",
    "water_depth": "dpt wmb deptho metawaterdepth",
    "wind_speed": "wspd wnd",
    "wind_direction": "wdir wnddir",
    "frequency": "freq wavefrequency",
    "spectrum": "ef spectral_wave_density waveenergydensity",
    "directional_spectrum": "efth",
    "elevation": "eta heave surface_elevation",
    "latitude": "lat",
    "longitude": "lon",
}

#: Standard names, current or retired, that mean the same as the vocabulary's own.
_OTHER_STANDARD_NAMES = {
    "hs": ["significant_height_of_wind_and_swell_waves"],
    "tz": ["sea_surface_wave_zero_upcrossing_period"],
    "water_depth": ["sea_floor_depth_below_mean_sea_level", "sea_floor_depth_below_geoid"],
    "frequency": ["sea_surface_wave_frequency"],
}


def folded(name: object) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


_BY_NAME = {folded(name): name for name in VOCABULARY} | {
    folded(alias): name for name, aliases in _WELL_KNOWN.items() for alias in aliases.split()
}


def known_as(name: object) -> str | None:
    """The vocabulary name for a well-known variable or column name."""
    return _BY_NAME.get(folded(name))


def standard_names(name: str) -> list[str]:
    """Every CF standard name that means the vocabulary's `name`."""
    own = VOCABULARY[name].standard_name
    return ([own] if own else []) + _OTHER_STANDARD_NAMES.get(name, [])
