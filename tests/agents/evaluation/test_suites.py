from pathlib import Path

import pytest

from agents.evaluation.cells import expand
from agents.evaluation.suite import load_suite
from gpir_env.config.presets import shipped
from planner import InputError

SUITE = """\
description: Zürich
scenarios: [dense]
agents: [keep, random]
episodes: 3
set: {timing.duration: 5, road: {lanes: 2}}
planners:
  gpir:
  plain: {planner.refinement.mode: off}
sweeps:
  crowd:
    seed: 10
    set: {road.lanes: 3}
    grid:
      traffic.density: [10, 20]
      drivers: {calm: {traffic.aggression: 0}, wild: {traffic.aggression: 1}}
  other: {scenarios: highway}
"""


def cells_of(*sources, overrides=(), **flags):
    return expand(*load_suite(list(map(str, sources))), flags, overrides)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="suite.yaml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def test_sweeps_cross_their_axes_and_inherit_from_the_suite(saved):
    cells = cells_of(saved(SUITE))
    assert len(cells) == 2 * 2 * 2 * 2 + 2 * 2
    last, other = cells[15], cells[16]
    assert list(last.labels.values()) == ["crowd", "dense", "random", "plain", "20", "wild"]
    config = last.config
    assert (config.traffic.density, config.traffic.aggression, config.road.lanes) == (20, 1, 3)
    assert (config.planner.refinement.mode, config.timing.duration, last.seeds) == ("off", 5, range(10, 13))
    assert (other.labels["scenario"], other.config.road.lanes, other.seeds) == ("highway", 2, range(3))


def test_flags_win_over_every_sweep(saved):
    cells = cells_of(saved(SUITE), overrides=["road.lanes=5"], agents=["flap"], episodes=1, seed=4)
    assert {(c.labels["agent"], c.seeds, c.config.road.lanes) for c in cells} == {("flap", range(4, 5), 5)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_suite_reads_the_same_however_it_was_saved(saved, encoding):
    clean = [cell.config for cell in cells_of(saved(SUITE))]
    typed = SUITE.replace("\n", "\r\n\r\n").replace("scenarios", "Scenarios").replace("traffic.", "TRAFFIC.")
    assert [cell.config for cell in cells_of(saved(typed, encoding))] == clean


def test_scenarios_stand_for_a_suite_and_files_are_found_beside_one(saved):
    scenario = saved("road: {lanes: 6}", name="wide.yaml")
    assert [cell.config.road.lanes for cell in cells_of("dense", scenario)] == [4, 6]
    assert cells_of(saved("scenarios: [wide.yaml]"))[0].config.road.lanes == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agents: [keep]\nepisode: 3", "did you mean 'episodes'"),
        ("agents: []", "agents"),
        ("version: 2\nagents: [keep]", "newer"),
        ("grid: {traffic.densty: [1]}", "traffic.density"),
        ("grid: {traffic.density: [10, 900]}", "900"),
        ("grid: {traffic.density: 10}", "list of values"),
        ("grid: {agent: {a: {}}}", "taken"),
        pytest.param(f"grid: {{traffic.vehicles: {list(range(5001))}}}", "5000 items", id="long-axis"),
        ("grid: {road.lanes: [2], size: {big: {road.lanes: 6}}}", "varies road.lanes"),
        ("grid: {" + ", ".join(f"a{i}.b: [1, 2, 3, 4]" for i in range(30)) + "}", "over the limit"),
    ],
)
def test_a_bad_suite_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        cells_of(saved(text))


def test_an_override_may_not_flatten_an_axis():
    with pytest.raises(InputError, match=r"varies traffic\.density"):
        cells_of("quick", overrides=["traffic.density=5"])


@pytest.mark.parametrize("name", shipped("suites"))
def test_every_shipped_suite_expands(name):
    assert len(cells_of(name)) > 1


def test_the_safety_suite_has_200_000_decisions_and_counts_no_episode_twice():
    cells = cells_of("safety")
    episodes = [(cell.config, cell.labels["agent"], seed) for cell in cells for seed in cell.seeds]
    assert len(set(episodes)) == len(episodes)
    assert sum(config.timing.steps for config, _, _ in episodes) >= 200_000


def test_the_suite_in_the_manual_expands(saved):
    page = (Path(__file__).parents[3] / "docs" / "evaluation.md").read_text(encoding="utf-8")
    assert len(cells_of(saved(page.split("```yaml\n")[1].split("```")[0]))) == 2 * 2 * 2 * 3 * 2


CARS = "layout: {cars: [{lane: 0, s: 10, speed: 5}, {lane: 1, s: 20, speed: 6}]}"


def test_a_grid_and_an_override_change_one_item_of_a_list(saved):
    saved(CARS, name="two.yaml")
    suite = saved("scenarios: [two.yaml]\ngrid: {layout.cars.1.S: [30, 40]}")
    cells = cells_of(suite, overrides=["layout.cars.0.speed=7"])
    placed = [[(car.lane, car.s, car.speed) for car in cell.config.layout.cars] for cell in cells]
    assert placed == [[(0, 10, 7), (1, 30, 6)], [(0, 10, 7), (1, 40, 6)]]
    assert [cell.labels["layout.cars.1.s"] for cell in cells] == ["30", "40"]


def test_an_axis_changes_an_item_of_the_list_that_a_later_axis_sets(saved):
    (cell,) = cells_of(saved(f"grid: {{layout.cars.0.s: [50], scene: {{two: {{{CARS}}}}}}}"))
    assert [car.s for car in cell.config.layout.cars] == [50, 20]


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("layout.cars.2.s=1", r"layout\.cars\.2: the list has only 2 items"),
        ("layout.cars.0.sped=1", r"layout\.cars\.0\.sped"),
        ("layout.obstacles.0.s=1", r"layout\.obstacles: there is no list"),
        ("traffic.density.0=1", r"traffic\.density"),
    ],
)
def test_an_item_that_is_not_there_is_refused(saved, override, cause):
    with pytest.raises(InputError, match=cause):
        cells_of(saved(CARS, name="two.yaml"), overrides=[override])


def test_a_recording_is_driven_once_along_its_route_also_beside_other_scenarios():
    recording, other = cells_of("a.xml", "dense")
    assert (recording.labels["agent"], recording.seeds) == ("route", range(1))
    assert (other.labels["agent"], other.seeds) == ("mobil", range(20))
