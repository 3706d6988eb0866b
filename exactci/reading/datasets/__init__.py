"""Formats whose columns have names and types: SAS, Stata, SPSS, Parquet, JSON and frames."""
