"""The program that holds one SUMO simulation, as libsumo can have only one in a process.

It runs as a script and imports nothing of ours, so that it starts quickly. Each request is the name of a method of
`Simulator` with its arguments. Poses are ours: a body's centre, and a heading counter-clockwise from x.
"""

import math
import os
import shutil
import signal
import sys
from array import array
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

import libsumo
from libsumo import person, simulation, trafficlight, vehicle, vehicletype

_EGO = "gpir-ego"
_BLINKERS = {0: 0, -1: 2, 1: 1}  # SUMO's bit for each of our indicators
_INDICATORS = (0, 1, -1, 0)  # and the other way, for its two bits
_ON_ROUTE = 1  # moveToXY's mode that maps a car to the nearest lane of its route
_YIELDING = 1.5  # the hardest that a driver brakes to let the ego in [m/s²]
_YIELDING_REACH = 50.0  # [m]
_NO_DEPARTURES = 50.0  # about the ego [m]
_LEAST_WIDTH = 2.01  # SUMO puts a car in two lanes only if it is wider than half the lateral resolution [m]

Pose = tuple[float, float, float, float, float]
"""x, y, heading, speed and width."""
View = tuple[bytes, str, int, float]
"""The cars near the ego, as doubles: x, y, heading, speed, length, width, id and indicator of each. Then the state
of each watched light, the count of wrecks, and the hardest braking of a driver behind the ego [m/s²]."""


class Simulator:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._expected: Pose | None = None
        """Of the ego at the end of the next cycle, until that has been begun."""

    def load(self, options: list[str], files: dict[str, bytes], warm_up: float, folder: Path | None) -> None:
        """Start again, with `files` in the scratch folder. Relative paths start from `folder`, or from there."""
        self._expected = None
        if simulation.isLoaded():
            libsumo.close()
        for name, content in files.items():
            (self._scratch / name).write_bytes(content)
        os.chdir(folder or self._scratch)
        libsumo.start(["sumo", *options])
        self._cycle = simulation.getDeltaT()
        libsumo.simulationStep(simulation.getTime() + max(warm_up, self._cycle))
        self._known: dict[str, tuple[float, float, int]] = {}
        """The length, width and number of each car that has been seen."""
        self._names: list[str] = []
        self._wrecks: set[str] = set()
        self._lights: list[tuple[str, int]] = []
        self._yielding: list[str] = []
        self._braking = 0.0

    def look(self, x: float, y: float, reach: float, most: int) -> View:
        """The nearest cars and people about a point."""
        near = []
        for domain in (vehicle, person):
            names = domain.getIDList()
            for name, front in zip(names, map(domain.getPosition, names), strict=True):
                if (distance := math.dist(front, (x, y))) < reach and name != _EGO:
                    near.append((distance, name, front, domain))
        if len(near) > most:
            near = sorted(near, key=lambda one: one[0])[:most]
        rows = array("d")
        for _, name, front, domain in near:
            if domain is person and person.getVehicle(name):
                continue
            key = name if domain is vehicle else f"person {name}"  # SUMO's ids have no spaces
            if key not in self._known:
                self._names.append(key)
                self._known[key] = domain.getLength(name), domain.getWidth(name), len(self._names)
            length, width, number = self._known[key]
            heading = math.radians(90.0 - domain.getAngle(name))
            indicator = _INDICATORS[vehicle.getSignals(name) & 3] if domain is vehicle else 0
            centre = front[0] - length / 2 * math.cos(heading), front[1] - length / 2 * math.sin(heading)
            rows.extend((*centre, heading, domain.getSpeed(name), length, width, number, indicator))
        lights = "".join(
            trafficlight.getRedYellowGreenState(name)[index] if name else "s" for name, index in self._lights
        )
        return rows.tobytes(), lights, len(self._wrecks), self._braking

    def enter(
        self,
        edges: list[str],
        length: float,
        removed: list[int],
        lights: list[tuple[str, int]],
        is_left_hand: bool,
    ) -> None:
        """Put the ego in the place of some cars. It appears with the next step."""
        for name in (self._names[number - 1] for number in removed):
            if " " not in name:
                vehicle.remove(name)
        self._lights = lights
        self._is_left_hand = is_left_hand
        self._length = length
        vehicletype.copy("DEFAULT_TAXITYPE", _EGO)  # a scenario may have made the default type a distribution
        vehicletype.setVehicleClass(_EGO, "passenger")
        vehicletype.setParameter(_EGO, "has.taxi.device", "false")
        vehicletype.setLength(_EGO, length)
        libsumo.route.add(_EGO, edges)
        vehicle.add(_EGO, _EGO, _EGO)

    def step(self, pose: Pose, indicator: int, reach: float, most: int) -> View:
        """Finish one cycle, at whose end the ego has `pose`."""
        x, y, heading, speed, width = pose
        vehicle.setWidth(_EGO, max(width, _LEAST_WIDTH))
        vehicle.setSignals(_EGO, _BLINKERS[indicator])
        self._send_ego(pose)
        libsumo.simulationStep()
        self._keep_out_departures()
        vehicle.setPreviousSpeed(_EGO, max(speed, 0.0))
        for collision in simulation.getCollisions():
            if _EGO not in (pair := (collision.collider, collision.victim)):
                self._wrecks.update(pair)
        follower, gap = vehicle.getFollower(_EGO, _YIELDING_REACH)
        self._braking = (
            max(-vehicle.getAcceleration(follower), 0.0) if follower and gap < _YIELDING_REACH else 0.0
        )
        self._answer_indicator(indicator, speed)
        ahead = speed * self._cycle
        self._expected = x + ahead * math.cos(heading), y + ahead * math.sin(heading), heading, speed, width
        return self.look(x, y, reach, most)

    def run_ahead(self) -> None:
        """Move the others through the next cycle, while the ego is still planning it.

        They choose their speeds by where the ego is now. Only their lane changes go by where it will be, and for
        those it is taken to keep its speed. `step` then puts it in its true place, before SUMO writes its outputs.
        """
        if self._expected is not None:
            self._send_ego(self._expected)
            self._expected = None
            simulation.executeMove()
            self._keep_out_departures()

    def _send_ego(self, pose: Pose) -> None:
        x, y, heading, *_ = pose
        self._front = x + self._length / 2 * math.cos(heading), y + self._length / 2 * math.sin(heading)
        vehicle.moveToXY(_EGO, "", -1, *self._front, (90.0 - math.degrees(heading)) % 360.0, _ON_ROUTE)

    def _keep_out_departures(self) -> None:
        """No one could avoid a car that appears alongside."""
        if departed := simulation.getDepartedIDList():
            present = vehicle.getIDList()  # SUMO clears the list only when it finishes a step
            for name in departed:
                is_other = name != _EGO and name in present
                if is_other and math.dist(vehicle.getPosition(name), self._front) < _NO_DEPARTURES:
                    vehicle.remove(name)

    def _answer_indicator(self, side: int, speed: float) -> None:
        """SUMO's drivers help each other's lane changes, but read no lamp. So the driver behind in the indicated
        lane is told to follow the ego too, by its own model, if it is cooperative and gentle braking will do.
        """
        if self._yielding:
            for name in set(self._yielding).intersection(vehicle.getIDList()):
                vehicle.setSpeed(name, -1)
            self._yielding = []
        if side == 0:
            return
        is_left = (side < 0) != self._is_left_hand  # to SUMO, left is towards the oncoming traffic
        for name, gap in (vehicle.getLeftFollowers if is_left else vehicle.getRightFollowers)(_EGO):
            own = vehicle.getSpeed(name)
            room = gap + vehicle.getMinGap(name)
            can_yield = max(own - speed, 0.0) ** 2 < 2 * _YIELDING * room and gap < _YIELDING_REACH
            if can_yield and float(vehicle.getParameter(name, "laneChangeModel.lcCooperative")) > 0:
                safe = vehicle.getFollowSpeed(name, own, max(gap, 0.0), speed, vehicle.getDecel(_EGO), _EGO)
                if safe < own + vehicle.getAccel(name) * self._cycle:
                    vehicle.setSpeed(name, max(safe, own - _YIELDING * self._cycle, 0.0))
                    self._yielding.append(name)


def serve(connection: Connection, scratch: Path) -> None:
    """Answer each request with its result and None, or with None and SUMO's complaint.

    A complaint that arises between two requests is the answer to the second, unless that starts again.
    """
    simulator = Simulator(scratch)
    complaint = None
    while True:
        method, arguments = connection.recv()
        answer = None
        if complaint is None or method == "load":
            answer, complaint = _attempt(getattr(simulator, method), *arguments)
        connection.send((answer, complaint))
        if complaint is None:
            _, complaint = _attempt(simulator.run_ahead)


def _attempt(function: Callable[..., object], *arguments: object) -> tuple[object, str | None]:
    try:
        return function(*arguments), None
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        return None, str(error)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the program that started this one
    try:
        serve(Connection(int(sys.argv[1])), Path(sys.argv[2]))
    except (EOFError, ConnectionError):  # that program has died
        shutil.rmtree(sys.argv[2])
