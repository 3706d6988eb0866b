"""p-values below the error γ that is spent on confidence limits for the nuisance parameters."""

from collections.abc import Callable


def p_value_below_gamma(
    with_error: Callable[[float], float], gamma: float, least_gamma: float
) -> float:
    """Return a p-value that can fall below γ, given one that adds any such error to itself.

    One of at most 2γ is computed again with a far smaller error, and the lesser of that and 2γ is
    returned. Below 2γ it is then the second p-value, and from there on the first, so it is valid at
    every level.
    """
    p_value = with_error(gamma)
    if p_value > 2 * gamma:
        return p_value
    return min(2 * gamma, with_error(least_gamma))
