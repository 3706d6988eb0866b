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


def first_inside(is_inside, b, most):
    """Return for each b the least a, up to `most`, from which on `is_inside(a, b)` holds."""

    def bisect(b, low, high):
        while (unsure := np.flatnonzero(high - low > 1)).size:
            middle = (low[unsure] + high[unsure]) // 2
            inside = is_inside(middle, b[unsure])
            high[unsure[inside]], low[unsure[~inside]] = middle[inside], middle[~inside]
        return high

    # A line through every 50th answer is a guess. It narrows a search only where it proves right.
    most = np.broadcast_to(most, b.shape)
    few = np.unique([*range(0, len(b), 50), len(b) - 1])
    guess = np.interp(b, b[few], bisect(b[few], np.full(len(few), -1), most[few])).astype(int)
    low, high = (np.clip(guess + step, 0, most - 1) for step in (-2, 2))
    return bisect(b, np.where(is_inside(low, b), -1, low), np.where(is_inside(high, b), high, most))


def assert_outward(stored, true, measure="difference"):
    """Never inside the true limit, and within 1e-8 of it or, for a ratio, 1e-7 of its value."""
    true = np.asarray(true)
    assert np.all(np.asarray(stored) <= true)
    assert np.all(true - stored <= (1e-8 if measure == "difference" else 1e-7 * true))
