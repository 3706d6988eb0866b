"""`report` and `forest`: from results in Python to a document."""
