"""Free surfaces and collapse: published values, speed beside peers, robustness and coverage.

python benchmarks/collapse.py [--seeds 400] [PART ...]

The part `peers` needs xslope, from benchmarks/requirements.txt.
"""

import io
import re
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, run_command, run_parts

import sfem
from sfem.fem.limit import analysis
from sfem.fem.limit.conic import by_clarabel
from sfem.fem.limit.program import GAP
from sfem.io.examples import FOLDER

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from slope_cases import CASES, SAFETY, SUPPORTS, slope, study_of

CHO = "Cho 2010, c–φ"
UNDRAINED = f"""physics = "stability"
{SUPPORTS}{SAFETY}region.soil.unit_weight = 2e4
[region.soil.cohesion]
distribution = "lognormal"
mean = 23e3
cov = 0.3
kernel = "exponential"
length = [20, 2]
separable = true
"""
HARD_SAMPLES, PLAIN_SAMPLES = 2000, 24_000


def seconds_of(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def published(_):
    tolerances = (1, 0.01, 0.002)
    print_heading("case", "published", *(f"tolerance {each}" for each in tolerances))
    for name, case in CASES.items():
        scale = 1e3 if case.response != SAFETY else 1
        found = [case.problem(grading_tolerance=x)._model.nominal[0] / scale for x in tolerances]
        ends = " to ".join(dict.fromkeys(f"{each / scale:.4g}" for each in case.published))
        print_row(name, ends, *(f"{each:#.4g}" for each in found))


def clarabel(_):
    print_heading("case", "triangles", "Clarabel", "alone", "ratio", "in a batch", "ratio")
    for name in (CHO, "Cho 2010, undrained", "ACADS 1(c)"):
        lone = CASES[name].problem()._model._graded["safety"].analysis
        batched = analysis.LimitAnalysis(lone.ground.setting, lone.mesh)
        theta, state = np.ones((1, 8)), np.zeros((0, 8))
        program = lone.ground.program(theta[:, :1], state[:, :1])
        _, theirs = seconds_of(by_clarabel, lone.velocities, program)
        alone = seconds_of(lone, theta[:, :1], state[:, :1])[1]
        each = seconds_of(batched, theta, state)[1] / 8
        ours = [cell for x in (alone, each) for cell in (f"{x:.3f} s", f"{theirs / x:.0f}×")]
        print_row(name, f"{len(lone.mesh.triangles):,}", f"{theirs:.2f} s", *ours)


def peers(_):
    """Cho's c–φ slope, from the drawing to the factor of safety."""
    from shapely import LineString, Polygon
    from xslope.fem import build_fem_data, solve_ssrm
    from xslope.mesh import build_mesh_from_polygons

    print_heading("tool", "triangles", "factor of safety", "time", "one more soil")
    model, seconds = seconds_of(lambda: CASES[CHO].problem()._model)
    own = model._graded["safety"].analysis
    batched = analysis.LimitAnalysis(own.ground.setting, own.mesh)
    each = seconds_of(batched, np.ones((1, 8)), np.zeros((0, 8)))[1] / 8
    cells = f"{model.nominal[0]:.3f}", f"{seconds:.1f} s", f"{each:.3f} s"
    print_row("sfem", f"{len(own.mesh.triangles):,}", *cells)

    ground = [(0, 10), (10, 10), (20, 0), (30, 0)]
    outline = [*ground, (30, -5), (0, -5)]
    material = {"name": "soil", "gamma": 20, "option": "mc", "c": 10, "phi": 30, "u": "none"}
    section = {
        "materials": [material | {"E": 1e5, "nu": 0.3}],
        "ground_surface": LineString(ground),
        "domain_polygon": Polygon(outline),
        "polygons": [{"polygon": Polygon(outline), "mat_id": 0}],
        "gamma_water": 9.81,
        "k_seismic": 0,
    }
    with redirect_stdout(io.StringIO()):
        polygons = [{"coords": outline, "mat_id": 0}]
        mesh = build_mesh_from_polygons(polygons, target_size=1.0, element_type="tri6")
        data = build_fem_data(section, mesh)
        start = time.process_time()
        found = solve_ssrm(data, 1.0, 1.5, 0.01, capture_failure_state=False)
    seconds = f"{time.process_time() - start:.0f} s"
    print_row("xslope", f"{len(mesh['elements']):,}", f"{found['FS']:.3f}", seconds, seconds)


def probabilities(_):
    print_heading("slope", "seed", "probability", "solves", "time")
    with tempfile.TemporaryDirectory() as folder:
        undrained = Path(folder) / "undrained.toml"
        undrained.write_text(f'mesh.file = "{FOLDER / "slope.geo"}"\n{UNDRAINED}')
        runs = [("undrained", 0, undrained, "--set", "height=5")]
        runs += [("c–φ", seed, FOLDER / "slope.toml") for seed in range(3)]
        for name, seed, *words in runs:
            run = run_command(*words, "--below", 1, "--seed", seed, analysis="probability")
            found = f"{run.result['probability']['value']:.2%} ± {run.result['accuracy']:.0%}"
            print_row(name, seed, found, run.result["cost"]["solves"], f"{run.seconds:.0f} s")


def flow(_):
    """The earth dam's seepage alone. The time of `mc` is scaled from a looser tolerance."""
    text = (FOLDER / "earth_dam.toml").read_text().split("[response.exit]")[0]
    text = text.replace('["seepage", "stability"]', '"seepage"').replace(
        'file = "', f'file = "{FOLDER}/'
    )
    text = re.sub(r"(?m)^(unit_weight|friction_angle|cohesion|support) .*\n", "", text)
    text = re.sub(r"(?s)\[region.fill.cohesion].*?\n\n", "", text)
    print_heading("seed", "`auto`", "solves", "`mc`", "ratio", "plan")
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder) / "flow.toml").write_text(text)
        plain = run_command(study, "--method", "mc", "-n", 2000)
        cost, more = plain.result["cost"], (plain.result["accuracy"] / 0.01) ** 2 - 1
        theirs = plain.seconds + more * cost["solves"] * cost["solve_seconds"]
        for seed in range(3):
            run = run_command(study, "--tolerance", 0.01, "--seed", seed)
            cells = f"{run.seconds:.0f} s", run.result["cost"]["solves"], f"{theirs:,.0f} s"
            print_row(seed, *cells, f"{theirs / run.seconds:.0f}×", run.result["plan"])


def robustness(_):
    """A failed solve would end this with an error."""
    print_heading("example, at twice its covs", "samples", "by Clarabel", "least", "greatest")
    fallbacks = []

    def counted(*arguments):
        fallbacks.append((found := by_clarabel(*arguments)).gap <= GAP)
        return found

    analysis.by_clarabel = counted
    for name in ("slope", "bearing", "earth_dam"):
        text = (FOLDER / f"{name}.toml").read_text().replace('file = "', f'file = "{FOLDER}/')
        text = re.sub(r"\b(cov|sd) = ([\d.]+)", lambda x: f"{x[1]} = {2 * float(x[2])}", text)
        with tempfile.TemporaryDirectory() as folder:
            (study := Path(folder) / "doubled.toml").write_text(text)
            model = sfem.read_study(study)._model
        fallbacks.clear()
        xi = np.random.default_rng(1).standard_normal((HARD_SAMPLES, model.inputs.dimension))
        safety = model(xi)[:, model.names.index("safety")]
        print_row(
            name, f"{len(xi):,}", len(fallbacks), f"{safety.min():.2f}", f"{safety.max():.2f}"
        )


def coverage(seeds):
    """The undrained slope on a few cells, against plain sampling."""
    problem = study_of(slope(5, 10, size=4), UNDRAINED, grading_tolerance=1)
    model, random = problem._model, np.random.default_rng(1)
    values = model(random.standard_normal((PLAIN_SAMPLES, model.inputs.dimension)))[:, 0]
    level = float(np.quantile(values, 0.05))
    runs = [sfem.run(problem, tolerance=0.05, seed=seed) for seed in range(seeds)]
    chances = [sfem.probability(problem, below=level, tolerance=0.25, seed=s) for s in range(seeds)]
    spread, count = values.std(), len(values)
    truths = {
        "mean": ([x.responses["safety"].mean for x in runs], values.mean(), spread),
        "variance": (
            [x.responses["safety"].variance for x in runs],
            spread**2,
            np.std((values - values.mean()) ** 2),
        ),
        "probability": ([x.probability for x in chances], 0.05, (0.05 * 0.95) ** 0.5),
    }
    print_heading("estimate", "runs", "covered, %", "the truth's error over a run's")
    for name, (estimates, truth, scatter) in truths.items():
        covered = np.mean([x.interval[0] <= truth <= x.interval[1] for x in estimates])
        ratio = scatter / count**0.5 / np.median([x.standard_error for x in estimates])
        print_row(name, seeds, f"{100 * covered:.1f}", f"{ratio:.2f}")


PARTS = {
    each.__name__: each
    for each in (published, clarabel, peers, probabilities, flow, robustness, coverage)
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
