"""The HTML report: one page that needs no other file and no network."""

from xwaves.cli.report.page import check_report_path, write_report

__all__ = ["check_report_path", "write_report"]
