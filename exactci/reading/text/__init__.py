"""Delimited text: from bytes to rows, and from rows to a sheet."""
