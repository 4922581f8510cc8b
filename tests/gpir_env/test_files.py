import codecs

import pytest

from gpir_env import load_config
from gpir_env.config.files import atomic_path, read_text, write_file
from gpir_env.config.imports import import_object, require
from gpir_env.config.presets import find_yaml
from gpir_env.config.yaml_files import MAX_YAML_BYTES, parse_yaml, read_yaml
from planner import InputError

TEXT = "name: Café\n\nlanes: 3\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-32"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "a.yaml").write_bytes(data)
    assert read_text(tmp_path / "a.yaml") == TEXT


def test_a_file_that_is_not_unicode_is_noted_once(tmp_path, caplog):
    (tmp_path / "a.yaml").write_bytes("name: Łódź\n".encode("cp1250"))
    for _ in range(2):
        read_yaml(tmp_path / "a.yaml")
    (message,) = caplog.messages
    assert "a.yaml is not Unicode, so it is read as Windows-1252" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: 1\na: 2\n", 'line 2: .*duplicate key "a"'),
        (b"a: {b: [b], c: b, b: 2}\n", 'line 1: .*duplicate key "b"'),
        (b"a: *b\n", r"no anchor &b"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (b"a: " + b"1:" * 5000 + b"1", "10000 characters"),
        (b"a: [" + b"1," * 5001 + b"]", "line 1: over the limit of 5000 items"),
        (b"```yaml\na: 1\n```\n", "line 1: remove the ``` lines"),
        (b"a: [1, 2\n", "line 2"),
        (b"# nothing\n", "is empty"),
        (b"- 1\n", "expected `key: value` lines"),
        (b"a: 2024-13-45\n", "month"),
        (b"a: !!python/object/apply:os.getcwd []\n", "constructor"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
        (b"a: " + b"[" * 21 + b"]" * 21, "20 levels of nesting"),
        (b"a: &a [*a]\n", "refers to itself"),
        (b"a: &a 1\nb: [" + b"*a, " * 101 + b"]", "100 aliases"),
        (b"#" * (MAX_YAML_BYTES + 1), "larger than the limit of 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.yaml.*{cause}"):
        read_yaml(tmp_path / "bad.yaml")


def test_aliases_that_multiply_are_refused():
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}' if n else '1'] * 9)}]" for n in range(9)]
    with pytest.raises(InputError, match="100000 values"):
        parse_yaml("\n".join(levels), "laughs")


def test_aliases_and_merges_within_the_limits_work():
    assert parse_yaml("a: &car {x: 1, y: 2}\nb: {<<: *car, y: 3}", "")["b"] == {"x": 1, "y": 3}


def test_numbers_mean_what_they_look_like():
    assert parse_yaml("[010, 1e-3, 1_000, -5]", "") == [10, 0.001, 1000, -5]


def test_tabs_are_spaces():
    assert parse_yaml("a:\t1\t# one\nb:\n\tc: 2", "") == {"a": 1, "b": {"c": 2}}


def test_yes_and_no_are_switches_also_in_highway_envs_own_settings():
    changes = ["task.config={a: no, b: [On]}", "recording.reacting=yes", "planner.refinement.mode=off"]
    config = load_config("merge", changes)
    assert config.task.config == {"a": False, "b": [True]}
    assert (config.recording.reacting, config.planner.refinement.mode) == (True, "off")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "missing.yaml", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_yaml(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "new" / "a.csv"
    write_file(target, "old")
    with pytest.raises(RuntimeError), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [(path.name, path.read_text()) for path in target.parent.iterdir()] == [("a.csv", "old")]


def test_presets_are_never_taken_from_the_users_own_folder(tmp_path, monkeypatch):
    write_file(tmp_path / "configs/scenarios/highway.yaml", "mine: 1")
    monkeypatch.chdir(tmp_path)
    assert "mine" not in read_yaml(find_yaml("scenarios", "Highway"))


def test_a_missing_extra_names_its_install_command():
    with pytest.raises(InputError, match=r"pip install 'gpir-env\[train\]'"):
        require("no_such_module_here", extra="train")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("math", "expected module:callable"), ("math:nope", "nope"), ("math:pi", "float"), ("nope:f", "nope")],
)
def test_a_bad_callable_name_is_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        import_object(name)
