"""Makes a kernel that runs as Python act as a compiled one does, where the two differ.

Python raises for 1 / 0.0 or for the root of a negative number, and kernels count on IEEE 754's infinity or NaN.
Kernels also read the fields of numpy's structured arrays as attributes. The source is rewritten for both, and not
wrapped, so that a debugger steps straight from one kernel into the next.
"""

import ast
import copy
import functools
import inspect
import math
import operator
from collections.abc import Callable, Iterator
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

_NAMESPACE = "__kernel__"
_OPERATORS = {ast.Div: "divide", ast.Pow: "pow"}
_MATHS = ("sqrt", "log", "exp", "cos", "sin", "tan", "acos", "asin")
_TAKE_RECORDS = "if type({0}) in {1}.numpy_types: {0} = {1}.with_attributes({0})"


def act_as_compiled(function: Any) -> None:
    """Compile `function` again from its source, with the same lines and names for a debugger."""
    code = function.__code__
    lines, _ = inspect.findsource(code)
    function.__code__ = _rewritten("".join(lines), code.co_filename)[code.co_qualname, code.co_firstlineno]
    function.__globals__[_NAMESPACE] = _FUNCTIONS


@functools.lru_cache(maxsize=8)
def _rewritten(source: str, filename: str) -> dict[tuple[str, int], CodeType]:
    """The code of each function in a file, by its name and first line."""
    tree = ast.fix_missing_locations(_Rewriter().visit(ast.parse(source)))
    return {(code.co_qualname, code.co_firstlineno): code for code in nested(compile(tree, filename, "exec"))}


def nested(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of every function defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        for parameter in node.args.args:
            [statement] = ast.parse(_TAKE_RECORDS.format(parameter.arg, _NAMESPACE)).body
            for part in ast.walk(statement):
                ast.copy_location(part, node)
            node.body.insert(0, statement)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if type(node.op) not in _OPERATORS:
            return node
        call = ast.Call(_function(_OPERATORS[type(node.op)]), [node.left, node.right], [])
        return ast.copy_location(call, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if type(node.op) not in _OPERATORS:
            return self.generic_visit(node)
        before = copy.deepcopy(node.target)
        before.ctx = ast.Load()
        after = self.visit(ast.copy_location(ast.BinOp(before, node.op, node.value), node))
        return ast.copy_location(ast.Assign([node.target], after), node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == "math" and node.attr in _MATHS:
            return ast.copy_location(_function(node.attr), node)
        return self.generic_visit(node)


def _function(name: str) -> ast.expr:
    return ast.Attribute(ast.Name(_NAMESPACE, ast.Load()), name, ast.Load())


def _with_attributes(value: Any) -> Any:
    if value.dtype.names is None:
        return value
    return value.view(np.recarray if isinstance(value, np.ndarray) else (np.record, value.dtype))


def _power(base: float, exponent: float) -> float:
    """`**`, which never turns complex."""
    return base**exponent if isinstance(base, int) and isinstance(exponent, int) else math.pow(base, exponent)


def _without_errors(function: Callable[..., float], in_numpy: np.ufunc) -> Callable[..., float]:
    def call(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(in_numpy(*map(float, numbers)))

    return call


_IN_PYTHON: dict[str, Callable[..., float]] = {"divide": operator.truediv, "pow": _power}
_IN_PYTHON |= {name: getattr(math, name) for name in _MATHS}
_FUNCTIONS = SimpleNamespace(
    numpy_types=(np.ndarray, np.void),
    with_attributes=_with_attributes,
    **{name: _without_errors(function, getattr(np, name)) for name, function in _IN_PYTHON.items()},
)
