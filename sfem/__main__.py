"""`python -m sfem`."""

import sys

from sfem.cli import command

sys.exit(command())
