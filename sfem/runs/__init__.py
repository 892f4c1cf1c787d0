"""Run folders: what `--out` keeps, and `sfem.load` opens."""
