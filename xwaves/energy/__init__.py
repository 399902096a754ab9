"""Wave power, and what a converter makes of it."""

from xwaves.energy.resource import power

__all__ = ["power"]
