"""The compiled solver. Importing its modules imports numba, so do that inside functions."""
