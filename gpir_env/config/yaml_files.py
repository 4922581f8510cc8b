"""Reading YAML as people mean it, within limits."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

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
    text = text.replace("\xa0", " ")  # pasted from a web page
    try:
        _check_events(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = _explain(error, "".join(text.split("\n")[line : line + 1]))
        raise InputError(f"{source}, line {line + 1}: {problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # a bad date, number or tag
        raise InputError(f"{source}: {' '.join(str(error).split()):.200}") from None


def _explain(error: yaml.MarkedYAMLError, line: str) -> str:
    if re.match(" *\t", line):
        return "indent with spaces, not tabs"
    if line.lstrip().startswith("```"):
        return "remove the ``` lines, which belong to Markdown"
    return f"{error.context or ''} {error.problem}".strip()


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_integer(self, node: yaml.ScalarNode) -> int:
        """YAML 1.1 would read 010 as eight."""
        return int(node.value) if node.value.lstrip("+-").isdigit() else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)
# YAML 1.1 would read 1e-3 as a string.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


@dataclass
class _Collection:
    """A list or mapping that has begun and not yet ended."""

    anchor: str | None
    values_before: int
    is_mapping: bool
    children: int = 0
    keys: set[str] = field(default_factory=set)

    def add(self, child: Any) -> None:
        """Refuse one child too many, and a repeated key, of which PyYAML would keep the last."""
        self.children += 1
        if self.children > MAX_ITEMS * (2 if self.is_mapping else 1):
            problem = f"over the limit of {MAX_ITEMS} items in one list or section"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=child.start_mark)
        is_key = self.is_mapping and self.children % 2 == 1
        if not is_key:
            return
        key = getattr(child, "value", None)
        if key is None or key in self.keys:
            problem = "a key must be a name" if key is None else f"the key {key!r:.60} is given twice"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=child.start_mark)
        self.keys.add(key)


def _check_events(text: str) -> None:
    """Check the limits on the parser's events, before a deep or huge value is built."""
    values = 0
    aliases = 0
    opened: list[_Collection] = []
    sizes: dict[str | None, int] = {}  # the number of values under each anchor
    for event in yaml.parse(text, _Loader):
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
