"""A p-value that agrees with a limit whose order was made for one α."""

from collections.abc import Callable


def agreeing_p_value(
    at_null: float, rejects: bool, of_limit: Callable[[], float], alpha: float
) -> float:
    """Combine two valid p-values into one that is at most α exactly when the limit `rejects`.

    `of_limit` comes from the tail set of the limit, so it agrees with the limit, but it is far too
    large away from α. `at_null` is good everywhere, and is moved only between α and 2α.

    The result is valid under 2α, wherever the limit's tail sets nest. From 2α on it can be too
    small, since a rejected point counts as α even if its `at_null` is larger. The chance of a
    p-value of at most t is then only known to be at most t + α.
    """
    if rejects:
        return min(at_null, alpha)
    if at_null < 2 * alpha:
        return min(max(at_null, of_limit()), 2 * alpha)
    return at_null
