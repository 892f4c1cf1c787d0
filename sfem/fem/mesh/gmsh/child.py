"""The child process of `run_gmsh`: it takes one request on stdin, and sends back pickles."""

import os
import pickle
import resource
import signal
import sys
import threading
from collections.abc import Generator
from typing import Any

from sfem.core.errors import InputError
from sfem.fem.mesh.gmsh.reader import gmsh_model


def serve(descriptor: int) -> None:
    """Sends ("report", value) for all that the task yields, then its "result" or its "error"."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    source, task, arguments = pickle.load(sys.stdin.buffer)
    # The programs that a script starts must hold neither pipe, and find no input to wait for.
    os.set_inheritable(descriptor, False)
    threading.Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def send(kind: str, value: Any) -> None:
        with open(descriptor, "wb", closefd=False) as pipe:
            pickle.dump((kind, value), pipe)

    try:
        with gmsh_model(source):
            result = task(*arguments)
            if isinstance(result, Generator):
                try:
                    while True:
                        send("report", next(result))
                except StopIteration as end:
                    result = end.value
            send("result", result)
            os._exit(0)  # freeing a large mesh takes seconds
    except InputError as error:
        send("error", str(error))


def _end_with_parent(descriptor: int) -> None:
    """Kills this process group once the parent's pipe closes. It runs while Gmsh works."""
    os.read(descriptor, 1)
    os.killpg(0, signal.SIGKILL)
