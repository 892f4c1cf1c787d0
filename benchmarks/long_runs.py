"""Ranks, teams, the cost of saving, memory and kills, each by whole commands.

python benchmarks/long_runs.py [ranks] [uneven] [teams] [saving] [memory] [kills]
"""

import json
import os
import signal
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import BIN, print_heading, print_row, run_command

import sfem

EXCAVATION = Path(__file__).parents[1] / "examples" / "excavation.toml"
UNEVEN = """
import time
import numpy as np
import sfem

def function(x):
    time.sleep(0.05 * np.exp(1.5 * x - 1.125).sum())
    return {"r": x}

def problem():
    return sfem.BlackBox(function, {"x": sfem.Normal(0, 1)})
"""


def monte_carlo(samples, *words, ranks=1, problem="sheet_pile"):
    return run_command(problem, "--method", "mc", "-n", samples, *words, ranks=ranks)


def ranks(_, trials=3):
    """Two unrelated processes, each with half of the samples, show what the hardware allows."""
    print_heading("problem", "solves", "one rank", "two ranks", "two separate processes")
    for problem, samples in (("sheet_pile", 24_000), ("dam", 300_000)) * trials:
        run = partial(monte_carlo, problem=problem)
        one, two = (run(samples, ranks=size).seconds for size in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            apart = max(each.seconds for each in pool.map(run, [samples // 2] * 2))
        ratios = (f"{seconds:.1f} s, {one / seconds:.2f}×" for seconds in (two, apart))
        print_row(problem, f"{samples:,}", f"{one:.1f} s", *ratios)


def uneven(scratch, samples=600):
    """Solves that sleep for a lognormal time, whose longest is a hundred times the median."""
    (scratch / "uneven.py").write_text(UNEVEN)
    seconds = {
        size: monte_carlo(samples, ranks=size, problem=scratch / "uneven.py").result["cost"]
        for size in (1, 2, 4)
    }
    print_heading("uneven solves, by ranks", *map(str, seconds))
    print_row("speed", *(f"{seconds[1]['seconds'] / s['seconds']:.2f}×" for s in seconds.values()))


def teams(_, mesh_size=1.7):
    print_heading("ranks for each solve", "unknowns", "memory of a rank", "one solve", "mean")
    for size in (1, 2):
        words = ("--set", f"mesh_size={mesh_size}", "--ranks-per-solve", size)
        run = monte_carlo(8, *words, ranks=size, problem=EXCAVATION)
        result, (response, *_) = run.result, run.result["responses"].values()
        solve, mean = result["cost"]["solve_seconds"], response["mean"]["value"]
        unknowns = f"{result['model']['dofs']:,}"
        print_row(size, unknowns, f"{run.megabytes:,.0f} MB", f"{solve:.2f} s", f"{mean:.9e}")


def saving(scratch, samples=12_000, trials=3):
    """Time outside the solves is what saving adds, and unlike theirs it is steady."""

    def overhead(run):
        cost = run.result["cost"]
        solving = cost["solves"] * cost["solve_seconds"]
        return solving, cost["seconds"] - solving, run.seconds - cost["seconds"]

    plain, kept = [], []
    for trial in range(trials):
        plain.append(overhead(monte_carlo(samples)))
        kept.append(overhead(monte_carlo(samples, "--out", scratch / f"saving-{trial}")))
    print_heading(f"{samples:,} solves", "solving", "rest of the analysis", "before and after it")
    medians = [np.median(runs, axis=0) for runs in (plain, kept)]
    for name, seconds in zip(("no folder", "`--out`"), medians, strict=True):
        print_row(name, *(f"{each:.2f} s" for each in seconds))
    shares = (medians[1] - medians[0])[1:] / medians[0].sum()
    print_row("added, of the whole", "", *(f"{share:.1%}" for share in shares))


def memory(scratch):
    print_heading("solves of the dam", "no folder", "`--out`", "`samples.h5`")
    for samples in (10_000, 100_000, 300_000):
        folder = scratch / f"memory-{samples}"
        runs = (monte_carlo(samples, *more, problem="dam") for more in ((), ("--out", folder)))
        sizes = [*(run.megabytes for run in runs), (folder / "samples.h5").stat().st_size / 1e6]
        print_row(f"{samples:,}", *(f"{size:.0f} MB" for size in sizes))


def kills(scratch, times=20, longest=12.0):
    """Each comes at a random moment from the command's start, and a finished run starts anew."""
    random = np.random.default_rng(0)
    words = ("sheet_pile", "--control", "basis-1", "-n", 6000, "-m", 6000)
    expected = _moments(run_command(*words).result)
    print_heading("killed", "kills", "runs", "solves reused by each", "largest relative difference")
    for size in (1, 3):
        left, reused, differences = times, [], []
        for folder in (scratch / f"kills-{size}-{k}" for k in count()):
            while (result := _life((*words, "--out", folder), size, left, longest, random)) is None:
                left -= 1
                if folder.exists() and any(folder.iterdir()):
                    sfem.load(folder)
            reused.append(result["cost"]["reused_solves"])
            differences.append(np.abs(_moments(result) / expected - 1).max())
            if not left:
                break
        name = "a lone process" if size == 1 else f"one rank of {size}"
        print_row(name, times, len(reused), f"{statistics.median(reused):,.0f}", max(differences))


def _life(words, size, may_kill, longest, random):
    launcher = [BIN / "mpirun", "-n", size] if size > 1 else []
    command = list(map(str, (*launcher, BIN / "sfem", "run", *words, "--json")))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        time.sleep(random.uniform(0.3, longest) if may_kill else 0)
        if may_kill and process.poll() is None and (victims := _leaves(process.pid)):
            os.kill(int(random.choice(victims)), signal.SIGKILL)
        output = process.communicate()[0]
    if process.returncode and not may_kill:
        raise RuntimeError(f"{command} failed")
    return None if process.returncode else json.loads(output)


def _leaves(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    is_launcher = "sfem" not in Path(f"/proc/{pid}/comm").read_text()
    return [leaf for child in children for leaf in _leaves(int(child))] if is_launcher else [pid]


def _moments(result):
    flow = result["responses"]["flow"]
    keys = ("value", "standard_error")
    return np.array([flow[moment][key] for moment in ("mean", "variance") for key in keys])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ranks, uneven, teams, saving, memory, kills)}
    with TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
