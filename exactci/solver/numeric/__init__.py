"""Vectors, polynomials and peaks: numerical tools that know no statistics."""
