"""The entries of the catalogue of methods."""
