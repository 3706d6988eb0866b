"""Run this file to find the certificates of `nesting.py` anew. No test relies on this search."""

import itertools
import json

import nesting
import numpy as np
from scipy import optimize, sparse

# How far the multipliers' powers may go beyond what evens the degrees out.
_EXTRA_POWERS = [
    (0, 0, 0, 0, 0, 0),
    (1, 0, 1, 0, 0, 0),
    (2, 0, 3, 0, 0, 0),
    (3, 0, 3, 0, 0, 0),
    (1, 1, 1, 1, 0, 0),
]
_MARGIN = 1e-5  # so that rounding the multipliers to whole numbers keeps every sign
_LEAST_FACTOR = 10**6


def search(functions):
    polynomials = list(map(nesting.of_same_sign, functions))
    for chosen, polynomial in enumerate(polynomials):
        if nesting.has_positive_coefficients(polynomial):
            return [[[1, 0, 0, 0, 0, 0, 0]] * (i == chosen) for i in range(len(polynomials))]
    for extra in _EXTRA_POWERS:
        certificate = _by_linear_program(polynomials, extra)
        if certificate and nesting.proves(certificate, functions):
            return certificate
    return None


def _by_linear_program(polynomials, extra):
    """There is an unknown for each term of a multiplier, and a row for each term of the sum."""
    highest = np.max([each.degrees() for each in polynomials], axis=0) + extra
    unknowns, entries, rows = [], [], {}
    for which, polynomial in enumerate(polynomials):
        scale = float(max(map(abs, polynomial.coeffs())))
        for powers in itertools.product(*map(range, highest - polynomial.degrees() + 1)):
            for own, factor in polynomial.terms():
                row = rows.setdefault(tuple(np.add(own, powers)), len(rows))
                entries.append((float(factor) / scale, row, len(unknowns)))
            unknowns.append((which, powers, scale))
    values, *places = zip(*entries, strict=True)
    matrix = sparse.csr_matrix((values, places))
    ones = np.ones(len(unknowns))
    with_margin = _MARGIN * abs(matrix) - matrix
    constraints = with_margin, np.zeros(len(rows)), [ones], [1e4]
    solved = optimize.linprog(ones, *constraints, method="highs-ipm", options={"time_limit": 20})
    if solved.status:
        return None
    values = zip(solved.x, unknowns, strict=True)
    used = [(value / scale, *term) for value, (*term, scale) in values if value > 1e-9]
    unit = min(used)[0] / _LEAST_FACTOR
    certificate = [[] for _ in polynomials]
    for factor, which, powers in used:
        certificate[which].append([round(factor / unit), *powers])
    return certificate


if __name__ == "__main__":
    lines = []
    for name in nesting.FAMILIES:
        for claim, functions in nesting.claims(name).items():
            certificate = search(functions)
            print(name, claim, certificate and list(map(len, certificate)), flush=True)
            compact = json.dumps(certificate, separators=(",", ":"))
            lines.append(f'"{name}; {claim}": {compact}')
    nesting.CERTIFICATES.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
