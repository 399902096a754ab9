"""The generator of one series, in NumPy: `fitting.fit_generator`, then `nataf.draw` or `sma.draw`.

A fit is a flat mapping from the names of `stochastic_fit`'s variables to their values.
"""
