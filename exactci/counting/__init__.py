"""From a trial's own rows to counts. `counting.py` has the way through."""
