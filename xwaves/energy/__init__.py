"""Wave power, and what a converter makes of it."""

from xwaves.energy.converter import energy_yield
from xwaves.energy.resource import power

__all__ = ["energy_yield", "power"]
