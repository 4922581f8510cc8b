"""The ego among cars that SUMO drives."""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from gpir_env.config.drawn import draw
from gpir_env.config.scenario import EnvConfig
from gpir_env.sources.sumo.files import read_site
from gpir_env.sources.sumo.routes import GOAL_LENGTH, length_of, route_of
from gpir_env.traffic.recorded.player import Player
from gpir_env.traffic.recorded.world import Playing, RecordedWorld, Ride
from gpir_env.traffic.sumo.courses import RouteCourses
from gpir_env.traffic.sumo.demand import demand_for
from gpir_env.traffic.sumo.process import SCRATCH, Sumo
from gpir_env.traffic.sumo.script import MOST_CARS, TRACKS, Sighting, blank_script, write_cycle
from gpir_env.traffic.sumo.start import draw_lane, place_ego
from gpir_env.vehicles.bodies import Control, extents, roll, slip_of
from gpir_env.vehicles.indicator import next_indicator
from planner.core.errors import InputError
from planner.core.jit import separate_kernel
from planner.core.records import Rows, Table, detached, zeros
from planner.datatypes.bodies import BODY, Body
from planner.datatypes.rules import Light
from planner.geometry.frenet import frame_at, project
from planner.geometry.road import RoadMap

_DRAWS = 20  # of a route, until one can be driven
_SHORTEST_SHARE = 0.25  # of `route_length`, under which the first draws are thrown away
_BEYOND_SENSORS = 20.0  # how much further than the ego can see the cars are known [m]
_MISSED = 10.0  # past the fork at which its lane has left the route, the ego has failed [m]
_WARM_UP = {True: 60.0, False: 10.0}  # with a file's own traffic, and without [s]
_COLOURS = {"r": Light.RED, "u": Light.RED, "y": Light.YELLOW, "Y": Light.YELLOW, "s": Light.STOP_SIGN}
_OPTIONS = (
    "--xml-validation=never",
    "--xml-validation.net=never",
    "--xml-validation.routes=never",
    # The sublane model, in which a lane change takes time and the ego can be in two lanes. With one sublane to a
    # lane it takes half the time that it does with three.
    "--lateral-resolution=4",
    "--lanechange.duration=0",
    "--time-to-teleport=-1",
    "--collision.action=warn",
    "--collision.mingap-factor=0",
    "--random=false",
    "--end=-1",
    "--remote-port=0",  # or a scenario that was made for TraCI would wait for a client
    "--no-step-log=true",
    "--no-warnings=true",
    # A scenario's outputs go to the scratch folder, and not over the user's results. SUMO puts this between a
    # file's folder and its name.
    f"--output-prefix={'../' * 40}{SCRATCH}/",
)

_courses_of = functools.lru_cache(maxsize=8)(RouteCourses)


class SumoTraffic(Player):
    """A `Traffic`. SUMO takes one step in each planning cycle, and its cars move evenly between those."""

    _courses: RouteCourses
    _advice = "SUMO drives the other cars; its route files say how"

    def __init__(self, config: EnvConfig) -> None:
        super().__init__()
        self._config = config
        self._cycle = 1 / config.timing.planner_hz
        if not math.isclose(1000 * self._cycle, round(1000 * self._cycle)):
            raise InputError("timing.planner_hz: SUMO needs a cycle of whole milliseconds")
        self.site = read_site(config.sumo)
        if self.site.has_traffic and config.traffic.density != EnvConfig().traffic.density:
            raise InputError(
                f"traffic.density has no effect with {self.site.name}, which has its own traffic"
            )
        self._reach = config.perception.range + _BEYOND_SENSORS
        self._sumo = Sumo()
        self._indicators = zeros(int, TRACKS)
        self.obstacles = np.zeros(0, BODY)
        self.recorded_world = RecordedWorld(
            ride=Ride(),
            cars=zeros(Body, 1 + TRACKS),
            track_of=zeros(int, 1 + TRACKS),
            playing=zeros(Playing, TRACKS),
        )

    @property
    def courses(self) -> RouteCourses:
        """This episode's, with its `route`."""
        return self._courses

    def reset(self, rng: np.random.Generator) -> None:
        with self._naming_site():
            self._courses = self._draw_courses(rng)
            self._load(rng)
            self._enter()

    @contextlib.contextmanager
    def _naming_site(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.site.name}: {error}") from None

    def _draw_courses(self, rng: np.random.Generator) -> RouteCourses:
        network = self.site.network
        config = self._config.sumo
        problem = InputError(f"it has no route that is longer than {2 * GOAL_LENGTH:g} m")
        for number in range(_DRAWS):
            route = route_of(network, config, rng)
            is_choosy = number < _DRAWS // 2 and None in (config.first_edge, config.last_edge)
            if length_of(network, route) > max(
                is_choosy * _SHORTEST_SHARE * config.route_length, 2 * GOAL_LENGTH
            ):
                try:
                    return _courses_of(network, route, draw_lane(network, route, rng))
                except InputError as error:
                    problem = error
        raise problem

    def _load(self, rng: np.random.Generator) -> None:
        site = self.site
        options = [*_OPTIONS, f"--step-length={self._cycle:.3f}", f"--seed={rng.integers(2**31)}"]
        options.append(f"--net-file={SCRATCH}/gpir.net.xml")
        files = {"gpir.net.xml": site.xml}
        folder = None
        if site.configuration is not None:
            folder = site.configuration.parent  # SUMO would misread a comma, a colon or a % in its name
            options.append(f"--configuration-file={site.configuration.name}")
        if not site.has_traffic:
            density = draw(self._config.traffic.density, rng)
            files["gpir.rou.xml"] = demand_for(site.network, self._courses.route, density, rng)
            options += [f"--route-files={SCRATCH}/gpir.rou.xml", "--begin=0", "--max-depart-delay=2"]
        warm_up = self._config.sumo.warm_up
        self._sumo.load(options, files, _WARM_UP[site.has_traffic] if warm_up is None else warm_up, folder)

    def _enter(self) -> None:
        courses = self._courses
        cars, *_ = self._sumo.ask("look", courses.start.x, courses.start.y, self._reach, MOST_CARS)
        ego, in_the_way = place_ego(courses, np.frombuffer(cars, Sighting.dtype))
        lights = list(courses.lights.values())
        self._sumo.ask(
            "enter", courses.route.edges, ego.length, in_the_way, lights, self.site.network.is_left_hand
        )
        world = self.recorded_world
        world.atlas = courses.atlas()
        world.script = blank_script(courses, 1 / self._config.timing.simulation_hz)
        world.script.ego = ego
        self._indicator = 0
        self._lights: list[str] = []
        """SUMO's letter for each light, at the start and after each cycle."""
        self._step_sumo(ego, -self._cycle)
        self._start()
        self._follow_route()

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        world = self.recorded_world
        ride = world.ride
        tick = world.script.tick
        ego = detached(world.cars[0])
        self._indicator = _look_ahead(
            ego, Rows(controls, Control), tick, self.road.map, ride, target_lane, self._indicator
        )
        with self._naming_site():  # SUMO reads a route file as it goes
            self._step_sumo(ego, ride.ticks * tick)
        ticks = super().advance(controls, target_lane, target_speed)
        self._follow_route()
        return ticks

    def _step_sumo(self, ego: Body, now: float) -> None:
        """Run it for the cycle from `now`, at whose end the ego is `ego`."""
        script = self.recorded_world.script
        pose = ego.x, ego.y, ego.heading, ego.speed, ego.width
        view = self._sumo.ask("step", pose, self._indicator, self._reach, MOST_CARS)
        cars, lights, self.wrecks, self.forced_braking = view
        sightings: Rows[Sighting] = Rows(np.frombuffer(cars, Sighting.dtype), Sighting)
        write_cycle(script, self._indicators, sightings, now, self._cycle)
        if [lights] != self._lights[-1:]:
            for phase, letter in zip(script.signals.phases, lights, strict=True):
                phase.colour = _COLOURS.get(letter, Light.GREEN)
        self._lights.append(lights)

    def _follow_route(self) -> None:
        """Name the lane in which the route goes on, however far across, and see whether the ego has missed it."""
        ride = self.recorded_world.ride
        status = ride.status
        corridor = self._courses.corridor(ride.course)
        own = corridor.stretches[corridor.own_lane]
        node = next(node for node in reversed(own) if own[node] < ride.s)
        changes, self.goal_s, last_chance = self._courses.guidance(ride.course, node)
        is_past = ride.lane == corridor.own_lane and ride.s > last_chance + _MISSED
        status.failed = is_past and not status.arrived
        if changes is None:
            status.has_route = False
        elif status.has_route and 0 <= corridor.own_lane + changes < len(corridor.road.lanes):
            status.route_lane = corridor.own_lane + changes

    @property
    def indicators(self) -> np.ndarray:
        """For each of `cars`: −1 left, 0 off, 1 right."""
        world = self.recorded_world
        indicators = self._indicators.array[world.track_of.array[: world.ride.cars]]
        indicators[0] = self._indicator
        return indicators

    def light_of(self, signal: int, time: float) -> Light:
        """What one of the route's lights showed, `time` seconds into the episode."""
        cycle = min(int(time / self._cycle + 1e-6), len(self._lights) - 1)
        return _COLOURS.get(self._lights[cycle][signal], Light.GREEN)

    def close(self) -> None:
        """End SUMO's process. Another starts if the engine is used again."""
        self._sumo.close()


@separate_kernel
def _look_ahead(
    ego: Body,
    controls: Rows[Control],
    tick: float,
    road: RoadMap,
    ride: Ride,
    target_lane: int,
    indicator: int,
) -> int:
    """Make `ego` what SUMO is to see after the controls. Returns its indicator meanwhile.

    To SUMO's drivers a car lies along its lane, behind its front. They would run into the tail of an ego that
    stands at an angle, so they are shown a box along the road that is as wide as the body reaches.
    """
    lane = road.lanes[ride.lane]
    s, d = project(road.line, ego.x, ego.y, ride.s)
    indicator = next_indicator(indicator, target_lane - ride.lane, d - lane.offset, lane.width - ego.width)
    for control in controls:
        roll(ego, math.sin(slip_of(control.steering)), control.acceleration, tick)
    s, _ = project(road.line, ego.x, ego.y, s)
    along = frame_at(road.line, s).heading
    _, ego.width = extents(ego.length, ego.width, ego.heading - along)
    ego.heading = along
    return indicator
