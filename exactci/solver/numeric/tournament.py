"""A tournament tree: the largest of many changing keys, in logarithmic time.

Node i holds the larger of nodes 2i and 2i + 1; the second half of the array holds the keys.
"""

import numpy as np

from exactci.support.arrays import Floats
from exactci.support.jit import helper, inlined


def new_tournament(slots: int) -> Floats:
    return np.full(2 << slots.bit_length(), -np.inf)


@inlined
def key_of(tree: Floats, slot: int) -> float:
    return tree[len(tree) // 2 + slot]


@helper
def set_key(tree: Floats, slot: int, key: float) -> None:
    node = len(tree) // 2 + slot
    tree[node] = key
    while node > 1:
        key = max(key, tree[node ^ 1])
        node >>= 1
        tree[node] = key


@helper
def next_reaching(tree: Floats, after: int, threshold: float) -> int:
    """Return the first slot beyond `after` whose key is at least `threshold`, or -1."""
    leaves = len(tree) // 2
    node = 1 if after < 0 else leaves + after + 1
    while tree[node] < threshold:
        while node & 1:
            node >>= 1
        if node == 0:
            return -1
        node += 1
    while node < leaves:
        node = 2 * node + (tree[2 * node] < threshold)
    return node - leaves
