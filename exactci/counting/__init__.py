"""`tally`: read the rows, judge each, reduce them to subjects, and sum the ledger of those."""
