"""Scratch memory for kernels. What they make in an arena lasts until it is released, all at once."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.core.builds import IS_CHECKED
from planner.core.intrinsics import call_python, copy_into, object_at, object_size, row_size, rows_at
from planner.core.jit import kernel
from planner.core.records import Callback, Record, Rows, Struct

T = TypeVar("T")

_FIRST_BLOCK = 1 << 20  # enough for a cycle in dense traffic [bytes]
_ALIGNMENT = 16  # [bytes]
_POISON = 0x7FF8_DEAD_7FC0_DEAD  # NaN as a double or as two singles, and far out of bounds as an index


class Block(Record):
    """The addresses of the block that is being handed out, and the size of the request that did not fit."""

    start: int
    free: int
    end: int
    wanted: int


class Arena(Struct):
    block: Block
    grow: Callback
    poison: Callback
    """Only the checked build calls it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return make_arena, ()


class _Blocks:
    """Owns an arena's memory. Full blocks stay, since kernels may still point into them."""

    def __init__(self) -> None:
        self._blocks: list[NDArray[np.int64]] = []

    def add(self, block: Any) -> bool:
        size = max(_FIRST_BLOCK, 2 * (block.end - block.start), 2 * block.wanted)
        memory = np.empty(size // 8, np.int64)
        if IS_CHECKED:
            memory.fill(_POISON)
        self._blocks.append(memory)
        block.start = block.free = memory.ctypes.data
        block.end = block.start + memory.nbytes
        return True

    def poison(self, block: Any) -> bool:
        """Fill all that has been handed out with NaNs."""
        for memory in self._blocks:
            is_in_use = memory.ctypes.data == block.start
            memory[: (block.free - block.start) // 8 if is_in_use else None] = _POISON
        return True


def make_arena() -> Arena:
    """An arena for one thread. It takes memory as it is needed, and a copy of it is empty."""
    blocks = _Blocks()
    return Arena(block=Block(), grow=Callback(blocks.add, Block), poison=Callback(blocks.poison, Block))


@kernel
def release(arena: Arena) -> None:
    """Let go of everything in the arena. Call it only at the start of a separate kernel.

    The compiler takes memory of different types never to overlap, and so must not see it change its type.
    """
    if IS_CHECKED:
        call_python(arena.poison, arena.block)
    arena.block.free = arena.block.start


@kernel
def _allocate(arena: Arena, size: int) -> int:
    block = arena.block
    if block.free + size >= block.end:
        block.wanted = size
        call_python(arena.grow, block)
    address = block.free
    block.free += (size + _ALIGNMENT - 1) & -_ALIGNMENT
    return address


@kernel
def new(arena: Arena, cls: type[T]) -> T:
    """A record or a struct of zeros, or fixed rows that are yet to be filled."""
    return object_at(cls, _allocate(arena, object_size(cls)))


@kernel
def new_rows(arena: Arena, cls: type[T], count: int) -> Rows[T]:
    """Rows that are yet to be filled."""
    return rows_at(cls, _allocate(arena, count * row_size(cls)), count)


@kernel
def new_copy(arena: Arena, cls: type[T], source: T) -> T:
    """A copy of a record, or of a struct with the same references."""
    copy = new(arena, cls)
    copy_into(copy, source)
    return copy


@kernel
def new_rows_copy(arena: Arena, cls: type[T], source: Rows[T]) -> Rows[T]:
    """A copy of rows."""
    copy = new_rows(arena, cls, len(source))
    copy_into(copy, source)
    return copy
