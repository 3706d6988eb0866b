"""From columns to columns: `batch` and `tally`."""
