"""Which rows are data, and which are headings, notes or totals."""
