import base64
import io
import json
import re
import zipfile

from tests.release.reading import STORED

MACHINE_PATH = re.compile(rb"/(?:home|Users|root|tmp|work|usr|opt|var|mnt)/|site-packages|[A-Z]:\\+Users")


def unpacked(content):
    """The bytes, and all that is inside them: the members of archives, and pickles written in base64."""
    yield content
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                yield from unpacked(archive.read(name))
    else:
        for text in re.findall(rb'":serialized:": "([^"]*)"', content):
            yield base64.b64decode(text)
        yield content.replace(b"\0", b"")  # NumPy stores text as UTF-32


def machine_paths(content):
    return [found for part in unpacked(content) for found in MACHINE_PATH.findall(part)]


def test_no_stored_file_holds_a_path_of_the_machine_that_wrote_it():
    files = [path for path in STORED.rglob("*") if path.is_file()]
    assert [path for path in files if machine_paths(path.read_bytes())] == []


def test_a_path_in_a_pickle_in_an_archive_would_be_found():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr("data", json.dumps({":serialized:": base64.b64encode(b"/home/me/a.py").decode()}))
    assert machine_paths(archive.getvalue())
