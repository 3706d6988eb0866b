"""The entry point."""

import gc
import io
import os
import sys


def run() -> None:
    # Nothing here uses BLAS enough to repay starting its threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Rows come by the ten thousand and form no cycles; looking for some would double their cost.
    gc.set_threshold(300_000)
    if sys.stdout is None:
        print("Error: standard output is closed.", file=sys.stderr)
        sys.exit(2)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        from exactci.cli.app import application

        application(*sys.argv[1:2])(prog_name="exactci", windows_expand_args=False)
    except KeyboardInterrupt:  # during the imports
        sys.exit(130)
    finally:
        gc.freeze()  # a last search for cycles would take a twentieth of a lookup
