"""From what people typed to a settings model, or to an error that names the key."""

import difflib
import enum
import functools
import os
import types
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from gpir_env.config.files import PathLike
from gpir_env.config.yaml_files import MAX_NESTING, parse_yaml, read_yaml
from planner.core.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)
_Kinds: TypeAlias = tuple[Any, ...]
"""The types that a value may have."""
_MAX_ERRORS = 5
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}

_NAME_KEYS = ("sumo.first_edge", "sumo.last_edge")  # whose values, such as -0, only look like numbers


def validate(
    model: type[_Model], data: Mapping[str, Any], source: str = "", hints: Mapping[str, str] | None = None
) -> _Model:
    """`data` as a `model`. Errors start with `source`; `hints` has advice for keys from other tools."""
    try:
        plain = normalise(model, data)
        return model.model_validate(plain)
    except InputError as error:
        problems = [str(error)]
    except ValidationError as error:
        first = error.errors(include_url=False)[:_MAX_ERRORS]
        problems = list(dict.fromkeys(_explain(model, plain, one, hints or {}) for one in first))
        if error.error_count() > len(first):
            problems.append(f"and {error.error_count() - len(first)} more")
    raise InputError(f"{source}{': ' if source else ''}{'; '.join(problems)}")


def normalise(model: type[BaseModel], data: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with dotted keys nested, and keys and choices spelled as `model` spells them."""
    plain = _normalise((model,), data, "")
    if "version" in model.model_fields:
        version = plain.get("version", 1)
        newest = model.model_fields["version"].default
        if isinstance(version, int | float) and version > newest:
            raise InputError(
                f"version {version} is newer than this release reads ({newest}): upgrade gpir-env"
            )
    return dict(plain)


def as_json(value: Any) -> Any:
    """The same settings, with models, paths and numpy's values turned into what JSON can hold."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(as_json(item) for item in value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def read_normalised(model: type[BaseModel], path: PathLike) -> dict[str, Any]:
    """A YAML file, spelled as `model` spells it but not yet validated, as it may be one layer of several."""
    data = read_yaml(path)
    try:
        return normalise(model, data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def merge(base: Mapping[str, Any], over: Mapping[str, Any], where: str = "") -> dict[str, Any]:
    """`over` laid on `base`. Mappings merge, numbered keys change a list's items, and all else is replaced."""
    merged = dict(base)
    for key, value in over.items():
        below = merged.get(key)
        if isinstance(below, dict) and isinstance(value, dict):
            merged[key] = merge(below, value, f"{where}{key}.")
        elif isinstance(below, list | tuple) and _indexes_a_list(value):
            merged[key] = _with_items(below, value, f"{where}{key}")
        else:
            merged[key] = value
    return merged


def _indexes_a_list(value: Any) -> bool:
    """Whether a value is what a key such as `cars.0.s` leaves under `cars`."""
    heads = [str(key).partition(".")[0] for key in value] if isinstance(value, Mapping) else []
    return bool(heads) and all(head.isdecimal() for head in heads)


def _with_items(items: Sequence[Any], changes: Mapping[str, Any], key: str) -> list[Any]:
    numbered = {str(index): item for index, item in enumerate(items)}
    for index in changes.keys() - numbered.keys():
        raise InputError(f"{key}.{index:.20}: the list has only {len(items)} items, and they count from 0")
    return list(merge(numbered, changes, f"{key}.").values())


def overridden(model: type[BaseModel], data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with each of `overrides`, whose keys may be dotted, laid on it in turn."""
    for key, value in overrides.items():
        data = merge(data, normalise(model, {key: value}))
    return data


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a dict with dotted keys. Values are YAML, and the last of a key wins."""
    parsed: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f"expected KEY=VALUE, such as traffic.density=20, got {assignment!r}")
        parsed.pop(_spelling(key), None)  # it must also come after any section that was set in between
        read = parse_yaml(value, key)
        is_misread_name = _spelling(key) in _NAME_KEYS and isinstance(read, int | float)
        parsed[_spelling(key)] = value.strip() if is_misread_name else read
    return parsed


def _spelling(name: object) -> str:
    return str(name).strip().lower().replace("-", "_").replace(" ", "_")


def alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their constraints."""
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    if origin is typing.Annotated:
        yield from alternatives(arguments[0])
    elif origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from alternatives(argument)
    else:
        yield annotation


@functools.cache
def _fields(kinds: _Kinds) -> dict[str, _Kinds]:
    """The types that each key may have, over all the models among `kinds`."""
    fields: dict[str, _Kinds] = {}
    for kind in kinds:
        for name, field in getattr(kind, "model_fields", {}).items():
            key = field.alias or name
            fields[key] = (*fields.get(key, ()), *alternatives(field.annotation))
    return fields


def _items(kinds: _Kinds) -> _Kinds:
    """The types of the items of the lists and tuples among `kinds`."""
    lists = [kind for kind in kinds if typing.get_origin(kind) in (list, tuple)]
    arguments = [argument for kind in lists for argument in typing.get_args(kind) if argument is not ...]
    return tuple(item for argument in arguments for item in alternatives(argument))


def _normalise(kinds: _Kinds, value: Any, where: str) -> Any:
    """`value` as plain data, spelled as `kinds` spell it. `where` is its dotted key, with a final dot."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if _indexes_a_list(value) and (items := _items(kinds)):
        return _normalise_section({str(key).partition(".")[0]: items for key in value}, value, where)
    if isinstance(value, Mapping) and (fields := _fields(kinds)):
        return _normalise_section(fields, value, where)
    if isinstance(value, dict) and any(typing.get_origin(kind) is dict for kind in kinds):
        return _with_switches(value)
    if isinstance(value, list | tuple) and (items := _items(kinds)):
        return [_normalise(items, item, f"{where}{index}.") for index, item in enumerate(value)]
    if isinstance(value, str | bool):
        typed = ("on" if value else "off") if isinstance(value, bool) else value
        for choice in _choices(kinds):
            if isinstance(choice, str) and _spelling(choice) == _spelling(typed):
                return choice
    if isinstance(value, bool) and bool not in kinds and (int in kinds or float in kinds):
        raise InputError(f"{where.rstrip('.')}: expected a number, got {value}")
    return value


def _with_switches(value: Any) -> Any:
    """Settings that no model describes, such as highway-env's, in which the word "no" would count as true."""
    if isinstance(value, dict):
        return {key: _with_switches(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_switches(item) for item in value]
    return _SWITCHES.get(value.lower(), value) if isinstance(value, str) else value


def _choices(kinds: _Kinds) -> Iterator[Any]:
    for kind in kinds:
        if typing.get_origin(kind) is typing.Literal:
            yield from typing.get_args(kind)
        elif isinstance(kind, enum.EnumType):
            yield from (member.value for member in typing.cast(Any, kind))


def _normalise_section(fields: dict[str, _Kinds], data: Mapping[Any, Any], where: str) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for typed, value in data.items():
        head, *rest = str(typed).split(".")
        if len(rest) >= MAX_NESTING:
            raise InputError(
                f"the key {where}{typed:.60} is over the limit of {MAX_NESTING} levels of nesting"
            )
        key = _spelling(head)
        for inner in reversed(rest):
            value = {inner: value}
        kinds = fields.get(key, ())
        if value is None and _fields(kinds) and type(None) not in kinds:
            value = {}  # a heading whose lines are all commented out
        value = _normalise(kinds, value, f"{where}{key}.")
        _refuse_repeats(section, {key: value}, where)
        section |= merge({key: section.get(key)}, {key: value})
    return section


def _refuse_repeats(first: dict[str, Any], second: dict[str, Any], where: str) -> None:
    for key in first.keys() & second.keys():
        if not (isinstance(first[key], dict) and isinstance(second[key], dict)):
            raise InputError(f"the key {where}{key} is given twice")
        _refuse_repeats(first[key], second[key], f"{where}{key}.")


def _keys(kinds: _Kinds, where: str = "") -> Iterator[str]:
    for name, inner in _fields(kinds + _items(kinds)).items():
        yield where + name
        yield from _keys(inner, f"{where}{name}.")


def _explain(model: type[BaseModel], data: Any, error: Any, hints: Mapping[str, str]) -> str:
    """One of pydantic's errors as a sentence that starts with the dotted key."""
    path = []
    for part in error["loc"]:  # pydantic puts the names of a union's members among the keys
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and part in range(len(data))):
            data = data[part]
            path.append(part)
    key = ".".join(map(str, path))
    if error["type"] == "extra_forbidden":
        plain = ".".join(part for part in path if isinstance(part, str))
        return f"unknown key {key!r:.200}: {hints.get(plain) or _suggest(plain, list(_keys((model,))))}"
    if _indexes_a_list(error["input"]) and error["type"] != "model_type":
        return f"{key}: there is no list here whose item could change, so give the whole value"
    if error["type"] == "missing":
        return f"{key}{'.' if key else ''}{error['loc'][-1]} is required"
    if error["type"] == "value_error":
        message = str(error["ctx"]["error"])
        return message if message.startswith(key) else f"{key}: {message}"
    if error["type"] == "too_long":
        return f"{key}: {len(error['input']):,} items are over the limit of {error['ctx']['max_length']:,}"
    expected = "should be a section of `key: value` lines" if error["type"] == "model_type" else error["msg"]
    return f"{key}: {expected.removeprefix('Input ')}, got {error['input']!r:.60}"


def _suggest(key: str, known: list[str]) -> str:
    """Advice for an unknown key: the same name in another section, a similar name, or the section's keys."""
    if key in known:  # the items of a list have different keys
        return "only an item of another `type` has it"
    section, _, name = key.rpartition(".")
    siblings = [other.rpartition(".")[2] for other in known if other.rpartition(".")[0] == section]
    elsewhere = [other for other in known if other.rpartition(".")[2] == name]
    similar = [f"{section}.{close}".lstrip(".") for close in difflib.get_close_matches(name, siblings, 1)]
    if guesses := elsewhere[:3] or similar:
        return f"did you mean {' or '.join(map(repr, guesses))}?"
    return f"the keys here are {', '.join(siblings)}"
