"""Long-term joint models of height and period."""

from xwaves.joint.fit import joint_fit

__all__ = ["joint_fit"]
