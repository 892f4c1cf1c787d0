"""Takes file locks away from a command and its libraries, as Lustre's mount options do."""

import subprocess

# Under localflock, a process on another node gets every lock that it asks for.
ANSWERS = {"noflock": "(errno = ENOSYS, -1)", "localflock": "0"}


def mounted_with(option, folder):
    """Returns the environment that does so."""
    source = f"#include <errno.h>\nint flock(int file, int how) {{ return {ANSWERS[option]}; }}"
    library = folder / f"{option}.so"
    command = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(command, input=source, text=True, check=True)
    return {"LD_PRELOAD": library}
