"""How an operation joins the contract test: one `Case` in a `cases_*.py` file here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import xwaves


@dataclass
class Case:
    operation: str
    #: Makes a small in-memory input with four stations (`tests.support.station_coords`).
    make: Callable
    args: tuple = ()
    kwargs: dict = field(default_factory=dict)
    #: Tells apart several cases of one operation.
    label: str = ""
    rtol: float = 1e-7
    #: Whether the numbers depend on the series' labels, through a random stream.
    random: bool = False
    #: Rules that cannot apply, as {name of the test without "test_": reason}.
    exempt: dict = field(default_factory=dict)

    def __str__(self):
        return "-".join(filter(None, [self.operation, self.label]))

    def __call__(self, ds):
        return getattr(xwaves, self.operation)(ds, *self.args, **self.kwargs)

    @cached_property
    def input(self):
        return self.make()

    @cached_property
    def result(self):
        return self(self.input).compute()
