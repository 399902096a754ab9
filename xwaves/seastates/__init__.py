"""Checking, regularising and summarising series of sea states."""

from xwaves.seastates.cleaning import clean
from xwaves.seastates.regular import regularize
from xwaves.seastates.scatter_table import scatter
from xwaves.seastates.summaries import summary

__all__ = ["clean", "regularize", "scatter", "summary"]
