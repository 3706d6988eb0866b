"""From a table of counts to its results: `batch`, `stratified` and `clustered`."""
