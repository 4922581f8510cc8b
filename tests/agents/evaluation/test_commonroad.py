"""CommonRoad files on the command line: a folder of them, and solution files."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest

from tests.gpir_env.traffic.recorded.writer import corner, goal, patch, problem, scenario, straight

pytest.importorskip("commonroad")


def write(name, wanted):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(scenario(straight(1, 0), problem(step=5, goals=wanted), benchmarkID="ZAM_Test-1_1_T-1"))


def test_a_folder_is_evaluated_with_the_cause_of_each_miss_and_a_bad_file_stops_nothing(gpir):
    write("maps/near.xml", goal(patch(50, 0)))
    write("maps/far.XML", goal(patch(250, 0), (20, 30)))
    write("maps/last.xml", goal(steps=(8, 9)))
    Path("maps/broken.xml").write_text("<commonRoad")
    Path("maps/notes.txt").write_text("")
    output = " ".join(
        gpir("evaluate", "maps", "--out", "out", "--workers", 0, code=1).stdout.replace("│", "").split()
    )
    for row in (
        "with a position success 1 of 2",
        "with a position goal not reached in time 1 of 2",
        "only to last success 1 of 1",
        "refused, or an error 1 of 1",
    ):
        assert row in output
    rows = {
        Path(row["scenario"]).stem: row
        for row in csv.DictReader(Path("out/episodes.csv").read_text().splitlines())
    }
    assert (rows["near"]["is_success"], rows["far"]["goal_not_reached"]) == ("True", "True")
    assert "cut off" in rows["broken"]["error"]
    assert "goal not reached in time" in Path("out/report.html").read_text()


def test_a_folder_without_scenarios_is_refused(gpir):
    Path("maps").mkdir()
    assert "has no CommonRoad" in gpir("evaluate", "maps", code=2).output


def test_commonroad_io_reads_a_solution_back_and_it_is_the_ride(gpir):
    from commonroad.common.solution import CommonRoadSolutionReader

    write("problem.xml", goal(patch(50, 0), (45, 50)))
    gpir("rollout", "problem.xml", "--solution", "solution.xml", "--trace", "trace.csv")
    gpir(
        "rollout", "problem.xml", "--solution", "solution.xml", "--episodes", 2
    )  # replaces it, with the first
    solution = CommonRoadSolutionReader.open("solution.xml")
    assert solution.benchmark_id == "KS2:SM1:ZAM_Test-1_1_T-1:2020a"
    (ride,) = solution.planning_problem_solutions
    states = ride.trajectory.state_list
    assert (ride.planning_problem_id, [state.time_step for state in states]) == (900, list(range(5, 46)))
    trace = np.genfromtxt("trace.csv", delimiter=",", names=True)
    expected = np.interp(np.arange(41) / 10, trace["t"], trace["x"])
    assert [state.position[0] for state in states] == pytest.approx(expected, abs=0.02)
    assert 45 <= states[-1].position[0] <= 55


def test_a_solution_replaces_no_scenario_and_needs_a_planning_problem(gpir):
    write("problem.xml", goal())
    write("other.xml", goal())
    assert "looks like an input" in gpir("rollout", "problem.xml", "--solution", "other.xml", code=2).output
    assert "needs the planning problem" in gpir("rollout", "highway", "--solution", "s.xml", code=2).output


@pytest.mark.parametrize("ride", ["bend", "braking"])
def test_a_solution_is_a_motion_of_commonroads_own_model(gpir, ride):
    from commonroad.common.solution import CommonRoadSolutionReader
    from scipy.integrate import odeint
    from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
    from vehiclemodels.vehicle_dynamics_ks import vehicle_dynamics_ks

    step = 0.25
    parts = {
        "bend": (corner(12), problem(x=35, speed=7, goals=goal(steps=(24, 25)))),
        "braking": (straight(1, 0), problem(speed=15, goals=goal(patch(60, 0), (20, 40), velocity=(0, 3)))),
    }
    Path("problem.xml").write_text(scenario(*parts[ride], dt=step))
    gpir("rollout", "problem.xml", "--agent", "route", "--solution", "s.xml", "--trace", "trace.csv")
    states = CommonRoadSolutionReader.open("s.xml").planning_problem_solutions[0].trajectory.state_list
    car = parameters_vehicle2()

    def at_rear_axle(state):
        heading = state.orientation
        axle = state.position - car.b * np.array([np.cos(heading), np.sin(heading)])
        return np.array([*axle, state.steering_angle, state.velocity, heading])

    def slope(state, time, inputs):
        return vehicle_dynamics_ks(state, inputs, car)  # it cuts the inputs to the car's limits

    motion = np.array([at_rear_axle(state) for state in states])
    for before, after in itertools.pairwise(motion):
        inputs = (after - before)[2:4] / step
        assert odeint(slope, before, [0, step], (inputs,))[-1] == pytest.approx(after, abs=2e-3)
    assert np.ptp(motion[:, 4]) > 1.4 if ride == "bend" else motion[-1, 3] <= 3  # the goal's speed

    trace = np.genfromtxt("trace.csv", delimiter=",", names=True)
    driven = [np.interp(step * np.arange(len(states)), trace["t"], trace[axis]) for axis in "xy"]
    assert np.array([state.position for state in states]) == pytest.approx(np.transpose(driven), abs=0.05)


def test_a_protobuf_file_is_refused_with_advice(gpir):
    Path("map.pb").write_bytes(b"\x0a\x052020a\x10\x81\x01")
    assert "protobuf format is not supported" in gpir("rollout", "map.pb", code=2).stderr
