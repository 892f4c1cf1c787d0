"""Projects the parallel efficiency of plain Monte Carlo from what one machine can measure.

Every rank repeats the set-up, and the first also handles every message and saves every sample:

    T(P) = set-up + N · max(solve / (P − 1), dealer's time for a sample) + a batch + a broadcast

Start-up on a real cluster, its file system and its network's latency are not in it.
"""

import pickle
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from cases import bundled
from measuring import print_heading, print_row, run_command
from mpi4py import MPI

from sfem.io.runs.journal import SAVE_SECONDS, FolderJournal
from sfem.sampling.dealer import HAND_SECONDS
from sfem.sampling.gathering import Gathering
from sfem.sampling.interrupts import Watch
from sfem.sampling.journal import Signature
from sfem.sampling.streams import Stream
from sfem.sampling.task import Task

RANKS = (32, 100, 1000)
CASES = ((0.64, (10**6, 10**7)), (0.2, (10**5, 10**6)))  # mesh sizes, and solves
BYTES_A_SECOND = 1e8  # assumed, as on gigabit Ethernet


def dealer_seconds(model, hand, folder):
    """For each sample: receiving, gathering and saving, at the rate of the most ranks."""
    stream, letters = (
        Stream(0, (0,), model.inputs.dimension),
        int(RANKS[-1] * SAVE_SECONDS / HAND_SECONDS),
    )
    share = Task([model], stream, model.inputs, Watch(), True, True)(range(hand))
    journal = FolderJournal(folder, model)
    gathering = Gathering(range(letters * hand), 1, journal, lambda _: None)
    gathering.begin_with(*journal.open(Signature("estimate", "model", (0.0,)), stream, range(0)))
    start = time.perf_counter()
    for letter in range(letters):
        received = MPI.COMM_SELF.sendrecv(share, 0)
        MPI.COMM_SELF.sendrecv(range(hand), 0)
        received.pieces[0].rows["index"] += letter * hand
        gathering(received)
    journal.close()
    return (time.perf_counter() - start) / (letters * hand), len(pickle.dumps(share))


def main():
    measured = ("set-up", "a solve", "a message", "dealer, for a sample")
    print_heading("cells", *measured, "solves", *(f"{size:,} ranks" for size in RANKS))
    for mesh_size, counts in CASES:
        model = bundled("sheet_pile", mesh_size=mesh_size)._model
        with TemporaryDirectory() as scratch:
            words = ("--set", f"mesh_size={mesh_size}", "--method", "mc", "-n", 200)
            run = run_command("sheet_pile", *words, "--out", Path(scratch) / "run")
            solve = run.result["cost"]["solve_seconds"]
            hand = model.batch * -int(-HAND_SECONDS / solve // model.batch)
            dealer, size = dealer_seconds(model, hand, Path(scratch))
        serial, each = run.seconds - 200 * solve, max(dealer, size / hand / BYTES_A_SECOND)
        for count in counts:
            ending = model.batch * solve + 2 * 8 * count / BYTES_A_SECOND
            times = [serial + count * max(solve / (p - 1), each) + ending for p in RANKS]
            print_row(
                f"{model.cells:,}",
                f"{serial:.1f} s",
                f"{1e3 * solve:.1f} ms",
                f"{size / 1e3:.1f} kB",
                f"{1e6 * dealer:.1f} µs",
                f"{count:,}",
                *(
                    f"{(serial + count * solve) / (p * t):.0%}"
                    for p, t in zip(RANKS, times, strict=True)
                ),
            )


if __name__ == "__main__":
    main()
