"""From what a scenario names to a network: a SUMO configuration, a network, an OpenDRIVE file, or one of ours."""

import functools
import gzip
import os
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote
from xml.etree import ElementTree

import sumo

from gpir_env.config.presets import OPEN_STREET_MAP
from gpir_env.config.sumo import SumoConfig
from gpir_env.sources.sumo.generated import PLAIN_NETWORKS
from gpir_env.sources.sumo.network import Network, read_network
from planner.core.errors import InputError

MAX_FILE_BYTES = 32 * 2**20
_LONGEST_CONVERSION = 120  # [s]
_DEMAND = ("vehicle", "flow", "trip")


@dataclass(frozen=True, eq=False)
class Site:
    """A network, and the configuration that came with it. It is shared between environments: never change it."""

    name: str
    xml: bytes
    """The network as SUMO reads it."""
    network: Network
    configuration: Path | None = None
    has_traffic: bool = False

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def read_site(config: SumoConfig) -> Site:
    if config.file is None:
        xml = _generate(config.network)
        return Site(f"the network {config.network}", xml, _network_of(xml))
    path = Path(config.file).absolute()
    try:
        if path.name.lower().endswith(OPEN_STREET_MAP):
            raise InputError("convert it first, with: netconvert --osm-files FILE --output-file city.net.xml")
        if path.suffix.lower() == ".sumocfg":
            return _read_configuration(config.file, path)
        xml = _convert(_read(path)) if path.suffix.lower() == ".xodr" else _read(path)
        return Site(config.file, xml, _network_of(xml))
    except InputError as error:
        raise InputError(f"{config.file}: {error}") from None


def program_environment() -> dict[str, str]:
    """SUMO's programs must find the data of their own version, whichever other one is installed."""
    return os.environ | {"SUMO_HOME": sumo.SUMO_HOME}


def complaint_in(log: str) -> str:
    """What one of SUMO's programs has said of why it failed, in one line."""
    lines = log.splitlines()
    for prefix in ("Error: ", "Warning: "):
        for index, line in enumerate(lines):
            if line.startswith(prefix):
                details = [one for one in lines[index + 1 : index + 3] if one.startswith(" At line")]
                return "".join([line.removeprefix(prefix), *details])[:300]
    return "it gave no reason"


def _read(path: Path) -> bytes:
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def _parse(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(_read(path))
    except (ElementTree.ParseError, LookupError, ValueError) as error:  # the last two are for its encoding
        raise InputError(f"{path.name} is not well-formed XML: {error}") from None


def _read_configuration(name: str, path: Path) -> Site:
    root = _parse(path)

    def files(*options: str) -> list[Path]:
        """SUMO's programs write a space as %20, and read ${NAME} from the environment."""
        values = (one.get("value") or one.get("v") or "" for one in root.iter() if one.tag in options)
        parts = (part.strip() for value in values for part in os.path.expandvars(value).split(","))
        return [path.parent / unquote(part) for part in parts if part]

    networks = files("net-file", "net", "n")
    if len(networks) != 1:
        raise InputError("it must name one net-file")
    xml = _read(networks[0])
    additions = map(_parse, files("additional-files", "additional", "a"))
    has_traffic = bool(files("route-files", "routes", "r", "load-state")) or any(
        element.tag in _DEMAND for addition in additions for element in addition.iter()
    )
    return Site(name, xml, _network_of(xml), path, has_traffic)


_network_of = functools.lru_cache(maxsize=4)(read_network)


@functools.lru_cache(maxsize=4)
def _convert(opendrive: bytes) -> bytes:
    return _netconvert({"opendrive-files": opendrive})


@functools.cache
def _generate(name: str) -> bytes:
    return _netconvert({option: text.encode() for option, text in PLAIN_NETWORKS[name].items()})


def _netconvert(inputs: dict[str, bytes]) -> bytes:
    """The network that it makes of the content of each of its input options."""
    command = [str(Path(sumo.SUMO_HOME, "bin", "netconvert")), "--xml-validation=never", "--no-turnarounds"]
    command += ["--offset.disable-normalization", "--output-file=out.net.xml"]
    with tempfile.TemporaryDirectory(prefix="gpir-sumo-") as folder:
        for option, content in inputs.items():
            Path(folder, option).write_bytes(content)
            command.append(f"--{option}={option}")
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                env=program_environment(),
                capture_output=True,
                timeout=_LONGEST_CONVERSION,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"netconvert did not convert it within {_LONGEST_CONVERSION} s") from None
        if done.returncode != 0:
            raise InputError(
                f"netconvert cannot convert it: {complaint_in(done.stderr.decode(errors='replace'))}"
            )
        return _read(Path(folder, "out.net.xml"))
