"""Rendering the report."""

from pathlib import Path

import numpy as np

from xwaves.cli.overview import Overview
from xwaves.cli.report.content import content
from xwaves.core.version import VERSION
from xwaves.io.writing.target import Target

#: A page of this many series is some 30 MB, which a browser still opens at once.
MAX_SERIES = 3000


def check_report_path(path: Path, overwrite: bool) -> None:
    """Refuse before the analysis, rather than after it."""
    with Target(path).claimed(overwrite=overwrite, is_store=False):
        pass


def _render(overview: Overview) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("xwaves.cli.report", "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    # Land points of a grid are left out, but every named station is listed.
    named = "station" in overview.group("summary").dims if overview.has("summary") else True
    rows = np.flatnonzero(overview.has_data | named)
    step = -(-rows.size // MAX_SERIES)
    return environment.get_template("page.html").render(
        data=content(overview, rows[::step]),
        attrs=overview.tree.attrs,
        available=rows.size,
        empty=overview.size - rows.size,
        return_period=overview.headline_period[1],
        version=VERSION,
    )


def write_report(overview: Overview, path: Path) -> None:
    page, target = _render(overview), Target(path)
    with target.claimed(overwrite=True, is_store=False), target.scratch() as stage:
        Path(stage, "page").write_text(page, encoding="utf-8")
        target.publish(f"{stage}/page")
