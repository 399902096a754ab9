"""The command line."""

from xwaves.cli.app import main

__all__ = ["main"]
