"""Python under Wine runs this first. It bridges two things in which Wine 8 is not Windows."""

import _winapi
import time

vars(_winapi).pop("CopyFile2", None)

# The clock of Windows ticks 64 times a second, and Dask waits until it sees it stand still.
_fine_clock = time.time
time.time = lambda: int(64 * _fine_clock()) / 64
