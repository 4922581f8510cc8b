"""Refuses a kernel that stores a float as a whole number or a flag. numba would cut off the fraction."""

from typing import Any

from numba.core import errors, ir, types
from numba.core.compiler_machinery import AnalysisPass, register_pass

from planner.core.numba_types import RecordType, RowsType


@register_pass(mutates_CFG=False, analysis_only=True)
class RefuseRounding(AnalysisPass):
    """A compiler pass, to follow type inference."""

    _name = "refuse_rounding"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for store in block.find_insts((ir.SetAttr, ir.SetItem, ir.StaticSetItem)):
                name, kind = _place_of(store, state.typemap[store.target.name])
                if kind in (int, bool) and isinstance(state.typemap[store.value.name], types.Float):
                    raise errors.TypingError(
                        f"{name} must be {kind.__name__}, but it is given a float", store.loc
                    )
        return False


def _place_of(store: Any, target: types.Type) -> tuple[str, Any]:
    """What a statement writes to, and its annotation."""
    if isinstance(target, RecordType):
        return f"{target.cls.__name__}.{store.attr}", target.cls.fields[store.attr].kind
    return "a row", target.element if isinstance(target, RowsType) else None
