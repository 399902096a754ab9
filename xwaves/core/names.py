"""What agencies and models call the quantities of the vocabulary.

Names are compared without case, accents, spaces or punctuation.
"""

import re
import unicodedata
from functools import lru_cache

from xwaves.core.vocabulary import VOCABULARY

#: Names that give way to any other for the same quantity, and to those before them here: heights
#: counted wave by wave (H1/3) rather than spectral (Hm0), then loosely defined values.
_SECOND_CHOICES = (
    "h1/3 h3 h13d hs1/3 vavh whth vtdh vwh vghs vgta tav tavg "
    "vdir rtp vtp tps tpsmoo rtpeak main_dir"
)

_WELL_KNOWN = {
    "hs": "h1/3 h3 h13d hs1/3 vavh whth vtdh vwh vghs "
    "hm0 hmo hsig hsign hsignificant swh wvht vhm0 vcar wssh htsgw "
    "htsgwsfc wavehs wave_hm0 hs_m0 sigwaveheight sig_height sig_wave_ht wave_height wave_ht "
    "sign_wave_height sig_wave_hgt wave_hgt wave_height_sig "
    "significant_height significant_wave_height significant_wave_height_hm0 "
    "spectral_significant_wave_height wave_significant_height wave_height_significant "
    "significant_height_of_combined_wind_waves_and_swell "
    "significant_height_of_wind_and_swell_waves "
    "altura_significante altura_significativa altura_significativa_de_onda "
    "altura_significante_del_oleaje altura_signif_del_oleaje hauteur_significative "
    "hauteur_significative_des_vagues altezza_significativa altezza_d_onda_significativa "
    "signifikante_wellenhohe wellenhohe significante_golfhoogte golfhoogte signifikant_vaghojd",
    "tm02": "t02 tm2 tmo2 mp2 vtm02 apd average_wpd wave_tm02 wavetm2 "
    "mean_wave_period_based_on_second_moment",
    "tz": "vtza vgta wavetz wpmh tze tzc tavg tav thmoy zero_crossing_period "
    "zero_upcrossing_period zero_downcrossing_period zero_crossing_wave_period "
    "zero_upcrossing_wave_period mean_zero_crossing_period mean_zero_upcrossing_period "
    "mean_zero_crossing_wave_period average_zero_crossing_period upcross_period "
    "average_zero_crossing_wave_period",
    "tm01": "t01 tm1 tmo1 mp1 waveta wpfm wave_tm01 wavetm1 mean_absolute_period "
    "mean_wave_period_based_on_first_moment",
    "te": "tm10 t0m1 tm0m1 tmm10 tmm1 mwp vtm10 energy_period wave_energy_period "
    "energy_wave_period",
    "tp": "pp1d vtpk dpd dominant_wpd wavetp wppe tpeak rtp perpw perpwsfc peak_period "
    "peak_wave_period wave_peak_period wave_period_peak spectral_peak_period dominant_period "
    "vtp tps tpsmoo rtpeak dominant_peak_wave_period "
    "dominant_wave_period periodo_de_pico periodo_pico periode_de_pic periode_pic "
    "periodo_di_picco peakperiode piekperiode",
    "period": "tm tmean wave_period mean_period mean_wave_period average_period "
    "average_wave_period periodo periodo_medio periode periode_moyenne wellenperiode golfperiode",
    "mean_direction": "dm mwd vmdr vdir sswmd mdir dirm dmean th0 thetam mean_dir main_dir "
    "mean_wave_dir mean_wave_direction wave_mean_direction wave_direction_mean wave_dir "
    "wave_direction wave_from_direction mean_wave_from_direction avg_wv_dir_n direccion_media "
    "direcc_media_de_proced direccion_media_de_procedencia "
    "direcao_media direction_moyenne direzione_media wellenrichtung golfrichting",
    "peak_direction": "dp dpm vped wavedp wpdi pdir dirp dirtp dpeak pkdir thtp th1p thetap dirpw "
    "dirpwsfc peak_dir peak_wave_direction wave_peak_direction dominant_wave_direction "
    "dir_tp_true direccion_de_pico direcao_de_pico direction_au_pic dir_au_pic "
    "direcc_de_pico_de_proced",
    "spread": "dspr spr sigmam wmds directional_spread directional_spreading mean_spread "
    "mean_directional_spread wave_spread wave_directional_spread avg_wv_spread_n",
    "wind_sea_hs": "shww vhm0_ww wwh wvhgt hs_sea hs_wind hs_wind_sea hm0_sea wind_wave_height "
    "significant_height_of_wind_waves",
    "wind_sea_tm02": "p2ww tm02_sea",
    "wind_sea_tm01": "p1ww vtm01_ww",
    "wind_sea_te": "mpww",
    "wind_sea_tp": "wwp vtpk_ww tp_sea tp_wind tp_wind_sea wind_wave_peak_period",
    "wind_sea_mean_direction": "mdww vmdr_ww wwd wind_wave_direction",
    "swell_hs": "shts vhm0_sw1 hswell hs_swell hm0_swell swell_height swell_wave_height "
    "significant_height_of_total_swell",
    "swell_tm02": "p2ps tm02_swell",
    "swell_tm01": "p1ps vtm01_sw1",
    "swell_te": "mpts",
    "swell_tp": "swp vtpk_sw1 tp_swell swell_peak_period swell_wave_peak_period",
    "swell_mean_direction": "mdts vmdr_sw1 swd swell_direction swell_wave_direction",
    "water_depth": "dpt wmb deptho metawaterdepth bottom_depth sea_floor_depth",
    "wind_speed": "wspd wnd wind_spd mean_wind_speed avg_wnd_sp",
    "wind_direction": "wdir wnddir wind_dir mean_wind_direction avg_wnd_dir_n",
    "frequency": "freq wavefrequency",
    "spectrum": "ef vspec1d spectral_wave_density waveenergydensity spectral_density "
    "variance_density energy_density",
    "directional_spectrum": "efth",
    "elevation": "eta heave surface_elevation sea_surface_elevation water_surface_elevation "
    "free_surface_elevation wave_elevation",
    "latitude": "lat metadeploylatitude",
    "longitude": "lon metadeploylongitude",
}

#: Frequencies that files give in place of a period, and the period that is their inverse.
_FREQUENCIES = {
    "tp": "fp fpeak peak_frequency peak_freq peak_wave_frequency wave_peak_frequency",
    "tm02": "f02 fm02",
    "tm01": "f01 fm01",
    "te": "f0m1 fm10 energy_frequency",
    "tz": "fz zero_crossing_frequency zero_upcrossing_frequency",
}

#: Standard names, current or retired, that mean the same as the vocabulary's own.
_OTHER_STANDARD_NAMES = {
    "hs": ["significant_height_of_wind_and_swell_waves"],
    "tz": ["sea_surface_wave_zero_upcrossing_period"],
    "water_depth": ["sea_floor_depth_below_mean_sea_level", "sea_floor_depth_below_geoid"],
    "frequency": ["sea_surface_wave_frequency"],
}


@lru_cache(maxsize=4096)
def _fold(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text)).casefold()


def folded(name: object) -> str:
    """A name without case, accents, spaces or punctuation."""
    return _fold(str(name))


def by_alias(table: dict[str, str]) -> dict[str, str]:
    """From names and their space-separated aliases, the name for each folded alias."""
    return {folded(alias): name for name, aliases in table.items() for alias in aliases.split()}


_BY_NAME = {folded(name): name for name in VOCABULARY} | by_alias(_WELL_KNOWN)
_BY_FREQUENCY = by_alias(_FREQUENCIES)
_RANKS = {folded(alias): rank for rank, alias in enumerate(_SECOND_CHOICES.split(), 1)}


def known_as(name: object) -> str | None:
    """The vocabulary name for a well-known variable or column name."""
    return _BY_NAME.get(folded(name))


def period_from_frequency(name: object) -> str | None:
    """The period whose inverse has this well-known name."""
    return _BY_FREQUENCY.get(folded(name))


def name_rank(name: object) -> int:
    """Of several names for one quantity in a file, that of the lowest rank is preferred."""
    return _RANKS.get(folded(name), 0)


def standard_names(name: str) -> list[str]:
    """Every CF standard name that means the vocabulary's `name`."""
    own = VOCABULARY[name].standard_name
    return ([own] if own else []) + _OTHER_STANDARD_NAMES.get(name, [])
