"""The size of each bundled problem's report, and the time to write it beside that of the run.

python benchmarks/report_size.py [PROBLEM ...]
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import BIN, print_heading, print_row, run_command

PROBLEMS = ("sheet_pile", "dam", "winkler_plate")
LARGEST_MEGABYTES = 3


def measure(problem: str, *options: str) -> float:
    with TemporaryDirectory() as folder:
        run = run_command(problem, *options, "--out", folder)
        start = time.perf_counter()
        subprocess.run([BIN / "sfem", "report", folder], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        page = (Path(folder) / "report.html").read_bytes()
    megabytes = len(page) / 1e6
    cells = (page.count(b"<figure"), f"{megabytes:.2f}", f"{seconds:.1f}")
    print_row(" ".join([problem, *options]), *cells, f"{seconds / run.seconds:.0%}")
    return megabytes


if __name__ == "__main__":
    print_heading("run", "figures", "MB", "`sfem report`, s", "of the whole `sfem run --out`")
    sizes = [
        measure(problem, *options)
        for problem in sys.argv[1:] or PROBLEMS
        for options in ((), ("--fields",))
    ]
    if max(sizes) >= LARGEST_MEGABYTES:
        sys.exit(f"A report is over {LARGEST_MEGABYTES} MB.")
