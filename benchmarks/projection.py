"""Projects the parallel efficiency of plain Monte Carlo from what one machine can measure.

Every rank repeats the set-up, and the first also handles every message and saves every sample:

    T(P) = set-up + N · max(solve / (P − 1), scheduler's time for a sample) + a batch + a broadcast

Start-up on a real cluster, its file system and its network's latency are not in it.
"""

import pickle
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from cases import bundled
from measuring import print_heading, print_row, run_command
from mpi4py import MPI

from sfem.execution.gathering import Gathering
from sfem.execution.journal import Signature
from sfem.execution.scheduler import CHUNK_SECONDS
from sfem.execution.signals import Watch
from sfem.execution.task import Task
from sfem.execution.workload import Evaluations
from sfem.runs.journal import SAVE_SECONDS, FolderJournal
from sfem.sampling.streams import Stream

RANKS = (32, 100, 1000)
CASES = ((0.64, (10**6, 10**7)), (0.2, (10**5, 10**6)))  # mesh sizes, and solves
BYTES_A_SECOND = 1e8  # assumed, as on gigabit Ethernet


def scheduler_seconds(model, chunk, folder):
    """For each sample: receiving, gathering and saving, at the rate of the most ranks."""
    stream, letters = (
        Stream(0, (0,), model.inputs.dimension),
        int(RANKS[-1] * SAVE_SECONDS / CHUNK_SECONDS),
    )
    workload = Evaluations([model], stream, model.inputs, is_full=True, saves_inputs=True)
    share = Task(workload, Watch(), is_saved=True)(range(chunk))
    journal = FolderJournal(folder, model)
    gathering = Gathering(range(letters * chunk), journal, lambda _: None)
    gathering.begin_with(
        *journal.open(Signature("estimate", "model", (0.0,)), workload.marks, range(0))
    )
    start = time.perf_counter()
    for letter in range(letters):
        received = MPI.COMM_SELF.sendrecv(share, 0)
        MPI.COMM_SELF.sendrecv(range(chunk), 0)
        received.pieces[0].rows["index"] += letter * chunk
        gathering(received)
    journal.close()
    return (time.perf_counter() - start) / (letters * chunk), len(pickle.dumps(share))


def main():
    measured = ("set-up", "a solve", "a message", "scheduler, for a sample")
    print_heading("cells", *measured, "solves", *(f"{size:,} ranks" for size in RANKS))
    for mesh_size, counts in CASES:
        model = bundled("sheet_pile", mesh_size=mesh_size)._model
        with TemporaryDirectory() as scratch:
            words = ("--set", f"mesh_size={mesh_size}", "--method", "mc", "-n", 200)
            run = run_command("sheet_pile", *words, "--out", Path(scratch) / "run")
            solve = run.result["cost"]["solve_seconds"]
            chunk = model.batch * -int(-CHUNK_SECONDS / solve // model.batch)
            scheduler, size = scheduler_seconds(model, chunk, Path(scratch))
        serial, each = run.seconds - 200 * solve, max(scheduler, size / chunk / BYTES_A_SECOND)
        for count in counts:
            ending = model.batch * solve + 2 * 8 * count / BYTES_A_SECOND
            times = [serial + count * max(solve / (p - 1), each) + ending for p in RANKS]
            print_row(
                f"{model.cells:,}",
                f"{serial:.1f} s",
                f"{1e3 * solve:.1f} ms",
                f"{size / 1e3:.1f} kB",
                f"{1e6 * scheduler:.1f} µs",
                f"{count:,}",
                *(
                    f"{(serial + count * solve) / (p * t):.0%}"
                    for p, t in zip(RANKS, times, strict=True)
                ),
            )


if __name__ == "__main__":
    main()
