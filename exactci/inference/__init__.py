"""One question and its answer: limits, p-values and named tests."""
