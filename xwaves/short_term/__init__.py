"""Individual waves within a sea state, and their laws."""

from xwaves.short_term.crossings import level_crossings
from xwaves.short_term.envelope import envelope
from xwaves.short_term.evaluation import fit_pdf as fit_pdf
from xwaves.short_term.evaluation import fit_sample as fit_sample
from xwaves.short_term.fitting import short_term_fit
from xwaves.short_term.groups import wave_groups
from xwaves.short_term.heights import exceedance, largest_wave
from xwaves.short_term.waves import waves

__all__ = [
    "envelope",
    "exceedance",
    "largest_wave",
    "level_crossings",
    "short_term_fit",
    "wave_groups",
    "waves",
]
