"""Compute some tables that are not shipped, and print a digest of the bits of each."""

import hashlib
from tempfile import TemporaryDirectory

import exactci

ALPHA = 0.0125
TABLES = [
    ("paired", (14,), "difference", "wang"),
    ("independent", (9, 13), "difference", "wang"),
    ("independent", (8, 11), "ratio", "wang"),
    ("independent", (7, 10), "odds-ratio", "wang"),
    ("independent", (9, 13), "difference", "buehler-lr"),
]

with TemporaryDirectory() as empty:
    for design, sizes, measure, method in TABLES:
        options = {"measure": measure, "method": method, "tables": empty, "save": False}
        table = exactci.table(design, *sizes, alpha=ALPHA, **options)
        digest = hashlib.sha256(table.lower.astype("<f8").tobytes()).hexdigest()
        print(design, *sizes, measure, method, digest)
