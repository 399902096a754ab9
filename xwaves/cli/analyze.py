"""`xwaves analyze`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import xarray as xr
from typer import Option

from xwaves.cli import options as shared
from xwaves.cli.analysis import RETURN_PERIODS, Analysis
from xwaves.cli.console import console
from xwaves.cli.overview import Overview
from xwaves.cli.pipeline import run_analysis
from xwaves.cli.report import check_report_path, write_report
from xwaves.cli.running import Job, running
from xwaves.cli.table import print_table
from xwaves.core.errors import WaveError
from xwaves.core.quantities import scalar
from xwaves.io import read
from xwaves.io.writing.output import format_of
from xwaves.io.writing.target import Target


def run_and_show(
    job: Job, reading: dict[str, Any], analysis: Analysis, report: Path | None
) -> None:
    if format_of(Target(job.output)) != "zarr":
        raise WaveError(f"The results are a Zarr store of groups; end {job.output} in .zarr.")
    if analysis.depth not in (None, "auto"):
        scalar("--depth", str(analysis.depth), "m")
    if report is not None:
        check_report_path(report, job.overwrite)
    analysis, output = replace(analysis, for_report=report is not None), job.output
    ds = read(job.inputs, **reading)
    with running(job, reading, analysis) as run:
        run_analysis(run, ds, analysis)
    with xr.open_datatree(output, engine="zarr") as tree:
        overview = Overview(tree)
        print_table(overview)
        console.print(f"Wrote {output} with the groups {', '.join(sorted(tree.children))}.")
        if report is not None:
            write_report(overview, report)
            console.print(f"Wrote the report {report}.")


def analyze(
    inputs: shared.Inputs,
    output: shared.Output,
    depth: Annotated[
        str | None,
        Option(help="Also shoal to this depth and fit again: in m, with units, or 'auto'."),
    ] = None,
    clean: shared.Clean = True,
    period: shared.Period = None,
    return_periods: Annotated[
        list[float] | None,
        Option(
            "--return-period",
            metavar="YEARS",
            help="For contours and return levels; may be repeated. By default 1, 10, 50 and 100.",
        ),
    ] = None,
    record: shared.Record = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a self-contained HTML report.")
    ] = None,
    overwrite: shared.Overwrite = False,
    restart: shared.Restart = False,
    scheduler: shared.Scheduler = None,
    format: shared.Format = None,
    columns: shared.Columns = None,
    units: shared.Units = None,
    dayfirst: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    station: shared.Station = None,
) -> None:
    """Fit joint models, contours, return levels, persistence and power for every station."""
    reading = shared.reader_options(format, columns, units, dayfirst, timezone, station)
    years = tuple(sorted(set(return_periods or RETURN_PERIODS)))
    job = Job(inputs, output, scheduler, overwrite, restart)
    run_and_show(job, reading, Analysis(depth, clean, period, record, years), report)
