"""Builds the manual: `sphinx-build -W docs docs/_build`."""

from xwaves import __version__ as release  # noqa: F401

project = "xwaves"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build"]
autodoc_typehints = "none"
napoleon_use_rtype = False
default_role = "literal"
html_theme = "furo"
html_show_copyright = False
