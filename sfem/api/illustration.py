"""The files of a run folder that are made from its others: the report, and ParaView's."""

from pathlib import Path

from sfem.io.paraview import write_paraview
from sfem.runs.files import replace_file
from sfem.runs.loading import opened

REPORT = "report.html"


def illustrate(folder: Path) -> Path:
    """Returns the report's path."""
    run = opened(folder, with_xi=False)
    from sfem.report.page import report_html  # a wrong folder should not wait for Matplotlib

    if run.portrait and run.portrait.grid:
        write_paraview(folder, run.portrait, run.maps)
    replace_file(folder / REPORT, report_html(run).encode())
    return folder / REPORT
