"""Random streams that are plain data, so that kernels draw from them and a snapshot holds them.

A stream is numpy's PCG64, and gives the numbers that the `Generator` which seeded it would have given.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import overload
from numba.np.random import distributions, generator_core, random_methods

from planner.core.intrinsics import generated_by
from planner.core.jit import kernel
from planner.core.numba_types import INDEX, type_of
from planner.core.records import Rows

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645  # of PCG64's congruential generator
_WORD = 2**64 - 1
_HAS_HALF, _HALF = 4, 5


class Stream(Rows[np.uint64], length=6):
    """The state and the increment, low word first; whether half a draw is left over; and that half."""

    @property
    def ctypes(self) -> SimpleNamespace:
        """How numba's samplers draw from a bit generator when they run as Python."""
        return SimpleNamespace(
            state=self, next_uint64=_next_uint64, next_uint32=_next_uint32, next_double=_next_double
        )


def seed_stream(stream: Stream, generator: np.random.Generator) -> None:
    """Make `stream` go on from where a PCG64 generator stands."""
    full: Any = generator.bit_generator.state
    state, increment = full["state"]["state"], full["state"]["inc"]
    words = state & _WORD, state >> 64, increment & _WORD, increment >> 64
    stream.array[:] = *words, full["has_uint32"], full["uinteger"]


def _step(typing: Any, stream: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        state_at = builder.bitcast(builder.extract_value(values[0], 0), wide.as_pointer())
        increment = builder.load(builder.gep(state_at, [INDEX(1)]), align=8)
        state = builder.add(builder.mul(builder.load(state_at, align=8), wide(_MULTIPLIER)), increment)
        builder.store(state, state_at, align=8)
        high = builder.trunc(builder.lshr(state, wide(64)), INDEX)
        folded = builder.xor(high, builder.trunc(state, INDEX))
        turn = builder.lshr(high, INDEX(58))
        back = builder.and_(builder.neg(turn), INDEX(63))
        return builder.or_(builder.lshr(folded, turn), builder.shl(folded, back))

    return types.uint64(stream), generate


@generated_by(_step)
def _next_word(stream: Stream) -> np.uint64:
    """Step the 128-bit state, and return its halves xor-ed and rotated by its top six bits."""
    low, high, increment_low, increment_high = stream.array[:4].tolist()
    state = (high << 64 | low) * _MULTIPLIER + (increment_high << 64 | increment_low)
    low = state & _WORD
    high = state >> 64 & _WORD
    stream.array[:2] = low, high
    folded = high ^ low
    turn = high >> 58
    return np.uint64((folded >> turn | folded << 64 - turn) & _WORD)


def _next_uint64(stream: Stream) -> Any:
    return _next_word(stream)


def _next_uint32(stream: Stream) -> Any:
    if stream[_HAS_HALF]:
        stream[_HAS_HALF] = 0
        return np.uint32(stream[_HALF])
    word = _next_word(stream)
    stream[_HAS_HALF] = 1
    stream[_HALF] = word >> np.uint64(32)
    return np.uint32(word)


def _next_double(stream: Stream) -> Any:
    return (_next_word(stream) >> np.uint64(11)) * 2.0**-53


def _teach(source: Any, implementation: Any) -> None:
    """numba has numpy's distributions. They draw through three functions, which must know a stream."""
    overload(source, strict=False)(lambda stream: implementation if stream == type_of(Stream) else None)


_teach(generator_core.next_uint64, _next_uint64)
_teach(generator_core.next_uint32, _next_uint32)
_teach(generator_core.next_double, _next_double)


@kernel
def random(stream: Stream) -> float:
    """Uniform from 0 to 1."""
    return float(generator_core.next_double(stream))


@kernel
def uniform(stream: Stream, low: float, high: float) -> float:
    return low + (high - low) * random(stream)


@kernel
def integer(stream: Stream, count: int) -> int:
    """One of 0 … count − 1."""
    if count == 1:
        return 0
    return int(np.int64(random_methods.buffered_bounded_lemire_uint32(stream, np.uint32(count - 1))))


@kernel
def normal(stream: Stream) -> float:
    return float(distributions.random_standard_normal(stream))


@kernel
def exponential(stream: Stream, mean: float) -> float:
    return mean * float(distributions.random_standard_exponential(stream))


@kernel
def gamma(stream: Stream, shape: float) -> float:
    return float(distributions.random_standard_gamma(stream, shape))


@kernel
def fill_permutation(order: Rows[int], stream: Stream) -> None:
    """Fill `order` with its own indices, shuffled."""
    for i in range(len(order)):
        order[i] = i
    for i in range(len(order) - 1, 0, -1):
        j = np.int64(random_methods.random_interval(stream, i))
        order[i], order[j] = order[j], order[i]  # type: ignore[call-overload, index]
