"""Reading files however people saved them, writing them atomically, and finding the shipped ones."""

import codecs
import contextlib
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from planner.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 * 2**20
MAX_YAML_BYTES = 2**20
MAX_NESTING = 20
MAX_ALIASES = 100
MAX_VALUES = 100_000
"""In one YAML file, with its aliases expanded."""

_BYTE_ORDER_MARKS = (  # UTF-32's first, as it starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain newlines."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_cause(error)}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MB")
    try:
        text = _decode(data)
    except UnicodeError:
        raise InputError(f"{path} is not text, or is cut off: save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return re.sub("\r+\n|\r", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:  # unmarked UTF-16: our formats all start with an ASCII character
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252")


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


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


@contextlib.contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same suffix, which replaces `path` if the block ends without an error."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if Path(path).exists() and not Path(path).is_file():  # a device or a pipe must not be replaced
        yield Path(path)
        return
    scratch = target.with_name(f".{secrets.token_hex(4)}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {_cause(error)}") from None
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or nothing. Text is saved as UTF-8."""
    with atomic_path(path) as scratch:
        try:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        except OSError as error:
            raise InputError(f"cannot write {path}: {_cause(error)}") from None


def data_folder() -> Path:
    """The shipped presets, suites and recipes: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "_configs" if (package / "_configs").is_dir() else package.parent / "configs"


def shipped(kind: str) -> list[str]:
    """Names of the YAML files in one folder of the shipped data."""
    folder = data_folder() / kind
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.yaml"))


def find_yaml(kind: str, name: PathLike, beside: Path = Path()) -> Path:
    """The shipped file of that name or, failing that, the user's file at that path from `beside`."""
    names = shipped(kind)
    plain = str(name).strip().lower().replace("_", "-")
    for known in names:
        if known.replace("_", "-") == plain:
            return data_folder() / kind / f"{known}.yaml"
    path = beside / os.path.expanduser(name)  # noqa: PTH111 (never raises)
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        raise InputError(f"{str(name)!r:.200} is neither a file nor one of: {', '.join(names)}")
    return path
