"""The limit or the p-value of one sample point, without a table."""
