"""Reading YAML 1.2, within limits."""

import copy
import functools
from dataclasses import dataclass
from typing import Any

import yaml
from ruamel import yaml as yaml12

from gpir_env.config.files import PathLike, read_text
from planner.core.errors import InputError

MAX_YAML_BYTES = 2**20
MAX_NESTING = 20
MAX_ALIASES = 100
MAX_VALUES = 100_000
"""In one YAML file, with its aliases expanded."""
MAX_VALUE_LENGTH = 10_000
MAX_ITEMS = 5000
"""In one list or mapping. No setting takes more, and building them would take seconds."""

_EVENT_PARSER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: PathLike) -> dict[str, Any]:
    """The mapping in a YAML file."""
    data = parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))
    if data is None:
        raise InputError(f"{path} is empty")
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected `key: value` lines, got {data!r:.60}")
    return data


def parse_yaml(text: str, source: str) -> Any:
    """The value of a YAML document. Errors start with `source`."""
    text = text.replace("\xa0", " ").expandtabs()  # pasted from a web page, or lined up with tabs
    try:
        return copy.deepcopy(_load(text))
    except (yaml.MarkedYAMLError, yaml12.error.MarkedYAMLError) as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = f"{error.context or ''} {error.problem:.200}".strip()
        if "".join(text.split("\n")[line : line + 1]).lstrip().startswith("```"):
            problem = "remove the ``` lines, which belong to Markdown"
        raise InputError(f"{source}, line {line + 1}: {problem}") from None
    except Exception as error:  # a bad date, number, tag or version raises whatever its conversion does
        raise InputError(f"{source}: {' '.join(str(error).split()):.200}") from None


@functools.lru_cache(maxsize=64)  # a suite reads the same presets for each of its cells
def _load(text: str) -> Any:
    """PyYAML knows only YAML 1.1, in which 010 is eight and 1e-3 is a string."""
    _check_events(text)
    return yaml12.YAML(typ="safe", pure=True).load(text)


@dataclass
class _Collection:
    """A list or mapping that has begun and not yet ended."""

    anchor: str | None
    values_before: int
    is_mapping: bool
    children: int = 0

    def add(self, child: Any) -> None:
        """Refuse one child too many."""
        self.children += 1
        if self.children > MAX_ITEMS * (2 if self.is_mapping else 1):
            problem = f"over the limit of {MAX_ITEMS} items in one list or section"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=child.start_mark)


def _check_events(text: str) -> None:
    """Check the limits before a deep or huge value is built. libyaml's parser is quick enough to refuse at once."""
    values = 0
    aliases = 0
    opened: list[_Collection] = []
    sizes: dict[str | None, int] = {}  # the number of values under each anchor
    for event in yaml.parse(text, _EVENT_PARSER):
        if opened and isinstance(event, yaml.NodeEvent):
            opened[-1].add(event)
        if isinstance(event, yaml.ScalarEvent):
            values += 1
            sizes[event.anchor] = 1
            _refuse_over(MAX_VALUE_LENGTH, len(event.value), "characters in one value")
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append(_Collection(event.anchor, values, isinstance(event, yaml.MappingStartEvent)))
            values += 1
            _refuse_over(MAX_NESTING, len(opened), "levels of nesting")
        elif isinstance(event, yaml.CollectionEndEvent):
            ended = opened.pop()
            sizes[ended.anchor] = values - ended.values_before
        elif isinstance(event, yaml.AliasEvent):
            if any(outer.anchor == event.anchor for outer in opened):
                raise ValueError(f"the alias *{event.anchor} refers to itself")
            if event.anchor not in sizes:
                raise ValueError(f"there is no anchor &{event.anchor} above its alias")
            values += sizes[event.anchor]
            aliases += 1
            _refuse_over(MAX_ALIASES, aliases, "aliases")
        _refuse_over(MAX_VALUES, values, "values, with aliases expanded")


def _refuse_over(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"over the limit of {limit} {what}")
