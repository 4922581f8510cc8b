import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def network(tmp_path):
    """Makes a network with SUMO's own netconvert. Nodes are `id: (x, y, attributes)`; edges `id: attributes`."""
    home = pytest.importorskip("sumo").SUMO_HOME

    def make(nodes, edges, *options):
        rows = (
            f'<node id="{name}" x="{x}" y="{y}" {" ".join(more)}/>' for name, (x, y, *more) in nodes.items()
        )
        (tmp_path / "nodes.xml").write_text(f"<nodes>{''.join(rows)}</nodes>")
        rows = (
            f'<edge id="{name}" from="{name[0]}" to="{name[1]}" {more}</edge>' for name, more in edges.items()
        )
        (tmp_path / "edges.xml").write_text(f"<edges>{''.join(rows)}</edges>")
        command = [
            Path(home, "bin", "netconvert"),
            "-n",
            "nodes.xml",
            "-e",
            "edges.xml",
            "-o",
            "road.net.xml",
        ]
        command += ["--xml-validation=never", "--offset.disable-normalization", *options]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return tmp_path / "road.net.xml"

    return make


@pytest.fixture
def straight(network):
    """600 m of two lanes, with a limit of 20 m/s."""
    return network({"a": (0, 0), "b": (600, 0)}, {"ab": 'numLanes="2" speed="20">'})


@pytest.fixture
def configuration(tmp_path):
    """Makes a configuration for `road.net.xml`, with these routes and this additional file."""

    def make(routes="", additions="", more=""):
        (tmp_path / "cars.rou.xml").write_text(f"<routes>{routes}</routes>")
        (tmp_path / "more.add.xml").write_text(f"<additional>{additions}</additional>")
        (tmp_path / "road.sumocfg").write_text(
            '<configuration><net-file value="road.net.xml"/><route-files value="cars.rou.xml"/>'
            f'<additional-files value="more.add.xml"/>{more}</configuration>'
        )
        return tmp_path / "road.sumocfg"

    return make
