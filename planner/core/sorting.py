"""Sorting inside kernels."""

from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Rows


@kernel
def argsort(arena: Arena, keys: Rows[float]) -> Rows[int]:
    """The indices that put `keys` in rising order, by merge sort. Equal keys keep their order."""
    order = new_rows(arena, int, len(keys))
    merged = new_rows(arena, int, len(keys))
    for i in range(len(keys)):
        order[i] = i
    width = 1
    while width < len(keys):
        for first in range(0, len(keys), 2 * width):
            runs = order[first : first + 2 * width]
            _merge(merged[first:], runs[:width], runs[min(width, len(runs)) :], keys)
        order, merged = merged, order
        width *= 2
    return order


@kernel
def _merge(merged: Rows[int], left: Rows[int], right: Rows[int], keys: Rows[float]) -> None:
    i = j = 0
    while i + j < len(left) + len(right):
        if j == len(right) or (i < len(left) and keys[left[i]] <= keys[right[j]]):
            merged[i + j] = left[i]
            i += 1
        else:
            merged[i + j] = right[j]
            j += 1


@kernel
def count_below(rising: Rows[float], value: float) -> int:
    """How many of the sorted values are less than `value`, by bisection."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
