"""Reading YAML as people mean it, within limits."""

import re
from typing import Any

import yaml

from gpir_env.files import PathLike, read_text
from planner.errors import InputError

MAX_YAML_BYTES = 2**20
MAX_NESTING = 20
MAX_ALIASES = 100
MAX_VALUES = 100_000
"""In one YAML file, with its aliases expanded."""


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
        _check_limits(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = re.match(" *\t", "".join(text.split("\n")[line : line + 1]))
        problem = "indent with spaces, not tabs" if tabbed else f"{error.context or ''} {error.problem}"
        raise InputError(f"{source}, line {line + 1}: {problem.strip()}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # a bad date, number or tag
        raise InputError(f"{source}: {' '.join(str(error).split()):.200}") from None


class _Loader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value!r:.60} is given twice, or is not a name",
                    problem_mark=key.start_mark,
                )
            seen.add(key.value)
        return node

    def construct_integer(self, node: yaml.ScalarNode) -> int:
        """YAML 1.1 would read 010 as eight."""
        return int(node.value) if node.value.lstrip("+-").isdigit() else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)
# YAML 1.1 would read 1e-3 as a string.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def _check_limits(text: str) -> None:
    """Walk the events, so that nothing deep or explosive is ever built."""
    values = aliases = 0
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.AliasEvent):
            aliases += 1
            if any(anchor == event.anchor for anchor, _ in opened):
                raise ValueError(f"the alias *{event.anchor} refers to itself")
            values += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before = opened.pop()
            sizes[anchor] = values - values_before
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        for count, limit, what in (
            (len(opened), MAX_NESTING, "levels of nesting"),
            (aliases, MAX_ALIASES, "aliases"),
            (values, MAX_VALUES, "values, with aliases expanded"),
        ):
            if count > limit:
                raise ValueError(f"over the limit of {limit} {what}")
