"""Checking, regularising and summarising series of sea states."""

__all__: list[str] = []
