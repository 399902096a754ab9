import inspect
import re
import subprocess
import sys

import pytest

import xwaves
from tests.release.snapshot import SNAPSHOT, public_surface

FUNCTIONS = [name for name in xwaves.__all__ if name.islower()]

IMPORT = """
import sys, warnings
import xarray
before, filters = set(sys.modules), list(warnings.filters)
import xwaves
assert warnings.filters == filters
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""


def test_public_surface_is_the_released_one():
    """A line may be added, or gain a keyword with a default; none may go or change otherwise."""
    assert public_surface() == SNAPSHOT.read_text().splitlines()


def test_default_joint_models_are_the_released_ones():
    fit = xwaves.example_buoys(stations=1, years=1).wave.joint_fit()
    assert fit.joint_model.values.tolist() == [
        *("conditional_lognormal", "conditional_weibull", "ochi", "fang_hogben"),
        *("plackett_lognormal", "plackett_weibull", "box_cox"),
        *("dnv", "exponentiated_weibull", "spliced"),
    ]


def test_import_brings_in_nothing_heavy():
    imported = subprocess.check_output([sys.executable, "-c", IMPORT], text=True).split()
    assert set(imported) <= {"xwaves", "lazy_loader"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstring_describes_every_parameter(name):
    function = getattr(xwaves, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2].split("\n---")[0]
    headings = re.findall(r"^(\w[\w, ]*?)(?: :.*)?$", section, re.MULTILINE)
    described = {word.strip() for heading in headings for word in heading.split(",")}
    assert set(inspect.signature(function).parameters) <= described
