import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Reason
from planner.core.arena import Arena, Block, make_arena, new, new_rows
from planner.core.intrinsics import call_python
from planner.core.jit import kernel, separate_kernel
from planner.core.records import (
    Callback,
    Record,
    Rows,
    Shared,
    Struct,
    detached,
    owned_memory,
    rows_of,
    zeros,
)
from planner.core.sorting import argsort, count_below


class Pair(Rows[float], length=2):
    pass


class Cell(Record):
    flag: bool
    value: float
    reason: Reason
    pair: Pair


class Holder(Struct):
    cells: Rows[Cell]
    constant: Shared[Cell]
    callback: Callback


@kernel
def mark(holder: Holder) -> float:
    total = 0.0
    for cell in holder.cells[1:]:
        total += cell.value
        cell.flag = True
        cell.reason = Reason.BLOCKED
        cell.pair[1] = total
    holder.cells[0] = holder.cells[len(holder.cells) - 1]
    return total


@separate_kernel
def fill_and_call(holder: Holder, arena: Arena, count: int) -> Holder:
    made = new(arena, Holder)
    made.cells = new_rows(arena, Cell, count)
    for i in range(count):
        made.cells[i].value = i
    made.constant = new(arena, Cell)
    made.constant.flag = call_python(holder.callback, made)
    return made


@kernel
def fill_order(order: Rows[int], keys: Rows[float], arena: Arena) -> None:
    found = argsort(arena, keys)
    for i in range(len(order)):
        order[i] = found[i]


def holder(callback=None):
    cells = rows_of(Cell, [Cell(value=value) for value in (1, 2, 4)])
    return Holder(cells=cells, constant=Cell(), callback=callback and Callback(callback, Holder))


def test_python_numpy_and_kernels_see_the_same_fields():
    one = holder()
    assert mark(one) == 6
    first = one.cells[0]
    assert (first.flag, first.value, first.reason, list(first.pair)) == (True, 4, Reason.BLOCKED, [0, 6])
    assert one.cells["pair"].tolist() == [[0, 6], [0, 2], [0, 6]]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, detached, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_has_memory_of_its_own(duplicate):
    one = holder()
    other = duplicate(one)
    mark(other)
    assert (one.cells["value"].tolist(), other.cells["value"].tolist()) == ([1, 2, 4], [4, 2, 4])


def test_what_is_shared_is_not_owned():
    assert [len(memory) for memory in owned_memory(holder())] == [3 * Cell.dtype.itemsize]


def test_a_field_that_does_not_exist_is_refused():
    with pytest.raises(TypeError, match="Cell has no field 'valeu'"):
        Cell(valeu=1)


def test_a_field_that_does_not_exist_cannot_be_set():
    for record in (Cell(), holder(), holder().cells[0]):
        with pytest.raises(AttributeError, match="valeu"):
            record.valeu = 1


def test_a_value_of_the_wrong_type_is_refused_in_python():
    with pytest.raises(TypeError, match=r"Holder\.cells must be rows of Cell"):
        holder().cells = zeros(Block, 3)
    with pytest.raises(TypeError, match=r"Holder\.constant must be Cell"):
        Holder(constant=Block())
    with pytest.raises(TypeError, match="a row must be Cell"):
        holder().cells[0] = Block()
    with pytest.raises(TypeError, match="float"):
        zeros(int, 1)[0] = 2.5
    with pytest.raises(TypeError, match=r"Car\.speed cannot have a default"):

        class Car(Record):
            speed: float = 3.0


def test_a_kernel_that_would_round_a_float_into_a_field_does_not_compile():
    @kernel
    def into_field(block: Block) -> None:
        block.free = block.end / 2

    @kernel
    def into_row(rows: Rows[int]) -> None:
        rows[0] = rows[1] / 2

    with pytest.raises(numba.TypingError, match=r"Block\.free must be int"):
        into_field(Block())
    with pytest.raises(numba.TypingError, match="a row must be int"):
        into_row(zeros(int, 2))


@kernel
def swap_ends(cells: Rows[Cell]) -> None:
    cells[0].value, cells[-1].value = cells[-1].value, cells[0].value
    cells[-2].pair[-1] = 7.0


def test_a_negative_constant_counts_from_the_end():
    cells = holder().cells
    swap_ends(cells)
    assert cells["value"].tolist() == [4, 2, 1]
    assert cells["pair"].tolist() == [[0, 0], [0, 7], [0, 0]]


@kernel
def digits_of_slice(digits: Rows[int], start: int, stop: int) -> int:
    number = 0
    for digit in digits[start:stop]:
        number = 10 * number + digit
    return number


@settings(derandomize=True, deadline=None)
@given(st.integers(-8, 8), st.integers(-8, 8))
def test_a_slice_means_what_it_does_in_python(start, stop):
    assert digits_of_slice(rows_of(int, [1, 2, 3, 4, 5]), start, stop) == int("12345"[start:stop] or 0)


def test_an_arena_grows_and_a_callback_sees_what_the_kernel_made():
    arena = make_arena()
    made = fill_and_call(holder(lambda made: made.cells["value"][-1] == 199_999), arena, 200_000)
    assert made.constant.flag
    assert made.cells["value"].sum() == 199_999 * 100_000


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_a_callback_reaches_the_caller(error):
    def fail(made):
        raise error("from inside")

    with pytest.raises(error, match="from inside") as caught:
        fill_and_call(holder(fail), make_arena(), 1)
    assert caught.traceback[-1].name == "fail"


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-5, 5), max_size=40), st.integers(-6, 6))
def test_sorting_and_bisection_match_numpy(values, sought):
    keys = np.array(values, float)
    order = zeros(int, len(keys))
    fill_order(order, Rows(keys, float), make_arena())
    assert list(order) == np.argsort(keys, kind="stable").tolist()
    assert count_below(Rows(np.sort(keys), float), float(sought)) == np.searchsorted(np.sort(keys), sought)


def test_mypy_knows_the_fields(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "use.py").write_text(
        "from planner.core.records import Record, Rows\n"
        "class Car(Record):\n    speed: float\n"
        "def use(cars: Rows[Car]) -> int:\n    cars[0].sped = 1.0\n    return cars[0].speed\n"
    )
    root = Path(__file__).parents[3]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--config-file=",
        "--follow-imports=skip",
        "--ignore-missing-imports",
    ]
    files = [tmp_path / "use.py", root / "planner" / "core" / "records.py"]
    output = subprocess.run(
        [*command, "--cache-dir", tmp_path, *files], cwd=tmp_path, capture_output=True, text=True
    ).stdout
    assert 'has no attribute "sped"' in output
    assert 'got "float", expected "int"' in output


def test_the_type_of_a_record_is_found_without_python_code_that_a_ctrl_c_could_land_in():
    record = Block()
    expected = numba.typeof(record)
    calls = []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    found = record._numba_type_
    sys.setprofile(None)
    assert found == expected
    assert "call" not in calls
