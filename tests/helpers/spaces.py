"""The public calls, by sizes and points."""

import numpy as np
import twin

import exactci


def design_name(sizes):
    return "paired" if len(sizes) == 1 else "independent"


def ask(sizes, a, b, **options):
    if len(sizes) == 2:
        return exactci.independent(a, sizes[0], b, sizes[1], **options)
    if options.get("measure") in ("ratio", "efficacy"):  # the size counts pairs with any success
        return exactci.paired(sizes[0] - a - b, a, b, 2, **options)
    return exactci.paired(a, sizes[0] - a - b, b, **options)


def ask_everywhere(sizes, method="wang", **options):
    """The points and their results. A four-cell method gets every 2×2 table."""
    if not method.startswith("mover"):
        points = twin.points(sizes)
        return points, ask(sizes, *np.array(points).T, method=method, **options)
    n = sizes[0]
    cells = [(c, a, b, n - a - b - c) for a, b in twin.points(sizes) for c in range(n - a - b + 1)]
    return [cell[1:3] for cell in cells], exactci.paired(
        *np.array(cells).T, method=method, **options
    )


def whole_table(sizes, **options):
    """{point: (rank, lower)}, in rank order."""
    table = exactci.table(design_name(sizes), *sizes, **options)
    a, *_, b = (column.tolist() for column in table.points.values())
    return {
        p: (r, x) for p, r, x in zip(zip(a, b, strict=True), table.rank, table.lower, strict=True)
    }


def assert_outward(stored, true, measure="difference"):
    """Never inside the true limit, and within 1e-8 of it or, for a ratio, 1e-7 of its value."""
    true = np.asarray(true)
    assert np.all(np.asarray(stored) <= true)
    assert np.all(true - stored <= (1e-8 if measure == "difference" else 1e-7 * true))
