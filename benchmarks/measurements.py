"""Time and peak memory from files of cone soundings to a conditioned field.

    python benchmarks/measurements.py [CASE ...]

Each case runs in a fresh process, on one thread. The time is the processor's, from the start of
Python to the first solve of the conditioned field, and so includes imports and meshing.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

LENGTH, DEPTH, STEP = 250.0, 40.0, 0.02
# The format, the number of soundings, and what the study adds to the field.
CASES = {
    "six": ("csv", 6, ""),
    "csv": ("csv", 500, ""),
    "gef": ("gef", 500, ""),
    "ags": ("ags", 500, ""),
    "xlsx": ("xlsx", 100, ""),
    "averaged": ("csv", 500, "average = true"),
}
GEOMETRY = f"""SetFactory("OpenCASCADE");
Rectangle(1) = {{0, -{DEPTH}, 0, {LENGTH}, {DEPTH}}}; Mesh.MeshSizeMax = 1;
Physical Surface("soil") = {{1}}; Physical Curve("left") = {{4}}; Physical Curve("right") = {{2}};
"""
STUDY = """physics = "seepage"
mesh = {{ file = "site.geo", degree = 1 }}
boundary = {{ left.head = 1, right.head = 0 }}
response.flow = {{ kind = "flow", boundary = "right" }}
[region.soil.permeability]
distribution = "lognormal"
mean = 1e-5
cov = 0.5
kernel = "exponential"
scale_of_fluctuation = [20, 2]
{extra}
[region.soil.permeability.measurements]
file = "*.{suffix}"
formula = "2e-12 * qc"
section = [[155000, 463000], [155200, 463150]]
within = 20
error_cov = 0.1
{places}
"""
HEADINGS = ["Hole", "Easting (m)", "Northing (m)", "Ground (m)", "Depth (m)", "qc (MPa)"]


def soundings(count: int):
    """Each one's easting and northing, and its rows of depth and cone resistance."""
    rng, depths = np.random.default_rng(0), np.arange(STEP / 2, DEPTH, STEP)
    waves, phases = rng.standard_normal((2, 50)) / [[10], [1]], rng.uniform(0, 7, 50)
    for along in (np.arange(count) + 0.5) * LENGTH / count:
        z = np.cos(along * waves[0] + depths[:, None] * waves[1] + phases).sum(axis=1) / 5
        cone = 4.5 * np.exp(0.47 * z + 0.1 * rng.standard_normal(len(z)))
        rows = np.column_stack([depths.round(2), cone.round(4)]).tolist()
        yield round(155000 + 0.8 * along, 2), round(463000 + 0.6 * along, 2), rows


def write_site(folder: Path, suffix: str, count: int) -> None:
    holes = list(enumerate(soundings(count)))
    table = ([f"CPT{k}", e, n, 0, *row] for k, (e, n, rows) in holes for row in rows)
    if suffix == "csv":
        lines = (",".join(map(str, row)) for row in (HEADINGS, *table))
        (folder / "site.csv").write_text("\n".join(lines))
    elif suffix == "xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (HEADINGS, *table):
            sheet.append(row)
        book.save(folder / "site.xlsx")
    elif suffix == "gef":
        for k, (east, north, rows) in holes:
            (folder / f"cpt{k}.gef").write_text(
                "#GEFID= 1, 1, 0\n#COLUMNINFO= 1, m, length, 1\n#COLUMNINFO= 2, MPa, cone, 2\n"
                f"#XYID= 31000, {east}, {north}\n#ZID= 31000, 0\n#EOH=\n"
                + "".join(f"{depth} {cone}\n" for depth, cone in rows)
            )
    else:
        rows = [
            *(["GROUP", "LOCA"], ["HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN", "LOCA_GL"]),
            ["UNIT", "", "m", "m", "m"],
            *(["DATA", f"CPT{k}", east, north, 0] for k, (east, north, _) in holes),
            *(["GROUP", "SCPT"], ["HEADING", "LOCA_ID", "SCPT_DPTH", "SCPT_RES"]),
            ["UNIT", "", "m", "MPa"],
            *(["DATA", row[0], *row[4:]] for row in table),
        ]
        lines = (",".join(f'"{cell}"' for cell in row) for row in rows)
        (folder / "site.ags").write_text("\n".join(lines))


def measure(study: str) -> dict:
    import sfem
    from sfem.io.study import boreholes

    read_files, reading = boreholes.read_files, []

    def timed(*arguments):
        start, found = time.process_time(), read_files(*arguments)
        reading.extend([time.process_time() - start, len(found.values)])
        return found

    boreholes.read_files = timed
    model = sfem.read_study(study)._model
    flow = float(model.nominal[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return {"numbers": [reading[1], model.cells, reading[0], time.process_time(), peak, flow]}


def in_a_new_process(*arguments: str) -> str:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, *arguments]
    return subprocess.check_output(command, env=environment, text=True)


def main(names: list[str]) -> None:
    print("| Case | Readings | Cells | Reading, s | In all, s | Peak, MB | Nominal flow |")
    print("|---|---|---|---|---|---|---|")
    for name in names:
        suffix, count, extra = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            # Not in this process, since a child begins with its parent's peak of memory.
            in_a_new_process("--write", folder, suffix, str(count))
            places = 'surface = "Ground"' if suffix in ("csv", "xlsx") else ""
            Path(folder, "site.geo").write_text(GEOMETRY)
            study = Path(folder, "site.toml")
            study.write_text(STUDY.format(suffix=suffix, extra=extra, places=places))
            found = json.loads(in_a_new_process("--measure", str(study)))["numbers"]
        row = "| {} | {:,} | {:,} | {:.1f} | {:.1f} | {:,.0f} | {:.4e} |"
        print(row.format(name, *found), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_site(Path(sys.argv[2]), sys.argv[3], int(sys.argv[4]))
    elif sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2])))
    else:
        main(sys.argv[1:] or list(CASES))
