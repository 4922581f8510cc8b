"""A fleet's lanes, goals and window, and the settings of the negotiating drivers, as kernels read them."""

import math

from gpir_env.config.drawn import bounds
from gpir_env.config.fleet import VehicleConfig
from gpir_env.config.limits import MAX_SPEED
from gpir_env.config.scenario import EnvConfig
from gpir_env.streams import Stream
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.synthetic.egos import ROW_SPACING
from gpir_env.traffic.synthetic.fleet import DriverModel, Fleet
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import default_car
from planner.core.errors import InputError
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct, rows_of, zeros
from planner.geometry.lanes import LaneRow

NO_LANE = -1
_DECISION_PERIOD = 0.2  # at most, so also a driver's longest reaction time [s]
_LANE_SPARE = 0.2  # the least width that a vehicle leaves of its lane [m]
_SHARE_AHEAD = 0.62  # of the window of negotiating traffic
_LEAST_REACH = 170.0, 110.0  # of that window, ahead and behind [m]
_WIDEST_SPREAD = 3000.0  # of several egos, that it has cars for [m]
_SPARE_CAPACITY = 1.7  # the most cars in the window, against the usual number


class Range(Record):
    low: float
    high: float


class VehicleKind(Record):
    """A `VehicleConfig`, with its speeds in m/s."""

    share: float
    length: Range
    width: float
    speed: Range
    headway: Range
    acceleration: float
    braking: float
    keeps_right: bool


class FlowSettings(Record):
    closes: float
    overtakers: float
    exit_share: float
    slow_drivers: float
    curvature: float
    """The sharpest of any lane, to either side [1/m]."""
    speed_limit: float
    ticks_per_decision: int
    most_cars: int
    car: Actor
    """What every new vehicle starts from."""


class Conditions(Record):
    """What an episode has drawn."""

    density: float
    yields: float
    ahead: float
    behind: float
    """How far the traffic reaches from the egos [m]."""
    ego_lane: int
    ramp_lane: int
    exit_lane: int
    """Each may be NO_LANE."""
    exit_s: float
    exit_speed: float


class Window(Record):
    """The stretch of road that has traffic."""

    rear: float
    front: float
    whims: Stream
    """What the drivers draw from as they drive."""
    ticks: int
    """Of the episode so far. Drivers decide at every `ticks_per_decision`."""
    first_random: int
    """The row of the first car that is neither an ego nor placed by hand."""
    blocks: int
    """How many rows of `Flow.blocks` are in use."""
    asked_lanes: int
    """A bit for each lane that somebody signals for, or has just ceased to."""


class LaneFlow(Record):
    """What holds up one lane: its obstacles, and its traffic beyond the window."""

    pace: float
    """The speed that the episode's density allows its vehicles. The lane's first car keeps to it [m/s]."""
    spare: float
    """The mean gap on top of what drivers want at that speed [m]."""
    slow_driver_due: float
    """When the traffic ahead of the window next comes up behind one [s]."""
    narrowest: float
    """The least width that an obstacle leaves of it, to the longest vehicle [m]."""
    next_ahead: Actor
    next_behind: Actor
    """The vehicles that will enter next. They are drawn beforehand, or short ones would get in more often."""


class Block(Record):
    """The stations and offsets that an obstacle covers."""

    rear: float
    front: float
    right: float
    left: float
    curvature: float
    """The road's sharpest near it, to either side [1/m]."""


class Flow(Struct):
    fleet: Shared[Fleet]
    settings: Shared[FlowSettings]
    kinds: Shared[Rows[VehicleKind]]
    conditions: Conditions
    window: Window
    lanes: Rows[LaneRow]
    lane_flows: Rows[LaneFlow]
    """Both have room for the most lanes that can be drawn."""
    blocks: Rows[Block]
    """In order along the road."""
    fronts: Rows[float]
    """For each block, the furthest `front` of it and those before it."""
    statuses: Rows[TrafficStatus]
    """One for each ego."""


def make_flow(config: EnvConfig, fleet: Fleet, most_cars: int) -> Flow:
    """No lane begins or ends yet, and none is a ramp."""
    traffic = config.traffic
    road = config.road
    lanes = fleet.world.lanes
    curvature = _sharpest_curvature(fleet)
    settings = FlowSettings(
        closes=traffic.cooperation.closes,
        overtakers=traffic.overtakers,
        exit_share=0.0 if road.off_ramp is None else road.off_ramp.share,
        slow_drivers=traffic.slow_drivers,
        curvature=curvature,
        speed_limit=road.speed_limit,
        ticks_per_decision=max(int(_DECISION_PERIOD * config.timing.simulation_hz + 1e-9), 1),
        most_cars=most_cars,
        car=default_car(road.lane_width),
    )
    has_fleet = fleet.world.model == DriverModel.NEGOTIATING and traffic.vehicles > 0
    kinds = [_kind(kind, road.speed_limit, keeps_right=name == "truck") for name, kind in traffic.fleet]
    for (name, _), kind in zip(traffic.fleet, kinds, strict=True):
        if has_fleet and kind.share > 0:
            kind.length.high = min(kind.length.high, _longest_fitting(name, kind, road.lane_width, curvature))
    status = TrafficStatus(speed_limit=road.speed_limit, overhang=math.nan, goal_s=math.inf)
    obstacles = len(fleet.actors) - most_cars
    return Flow(
        fleet=fleet,
        settings=settings,
        kinds=rows_of(VehicleKind, kinds),
        conditions=Conditions(ramp_lane=NO_LANE, exit_lane=NO_LANE, exit_s=math.inf),
        window=Window(),
        lanes=rows_of(LaneRow, [_endless_lane(lane, fleet.world.lane_width) for lane in range(lanes)]),
        lane_flows=zeros(LaneFlow, lanes if fleet.world.model == DriverModel.NEGOTIATING else 0),
        blocks=zeros(Block, obstacles),
        fronts=zeros(float, obstacles),
        statuses=rows_of(TrafficStatus, [status] * fleet.world.egos),
    )


def traffic_reach(vehicles: int, density: float, lanes: int) -> tuple[float, float]:
    """How far negotiating traffic reaches ahead of the ego, and behind it [m]."""
    window = 1000 * vehicles / (density * lanes)
    return max(_SHARE_AHEAD * window, _LEAST_REACH[0]), max((1 - _SHARE_AHEAD) * window, _LEAST_REACH[1])


def most_random_cars(config: EnvConfig, egos: int) -> int:
    traffic = config.traffic
    if traffic.model != "negotiating" or traffic.vehicles == 0:
        return traffic.vehicles
    density = bounds(traffic.density)[1]
    lanes = config.road.most_lanes
    window = sum(traffic_reach(traffic.vehicles, density, lanes))
    if egos > 1:  # they start in rows, and one may stand while another drives on
        window += (
            min(config.timing.duration * config.road.speed_limit / _SPARE_CAPACITY, _WIDEST_SPREAD)
            + ROW_SPACING * egos
        )
    return math.ceil(_SPARE_CAPACITY * window * density * lanes / 1000)


@kernel
def decision_period(flow: Flow) -> float:
    """[s]"""
    return flow.settings.ticks_per_decision * flow.fleet.world.tick


@kernel
def is_ramp(flow: Flow, lane: int) -> bool:
    return lane in (flow.conditions.ramp_lane, flow.conditions.exit_lane)


def _range(low: float, high: float) -> Range:
    return Range(low=low, high=high)


def _sharpest_curvature(fleet: Fleet) -> float:
    """Of the middle of any lane."""
    curvature = fleet.line["curvature"]
    rightmost = curvature / (1 + curvature * (fleet.world.lanes - 1) * fleet.world.lane_width)
    return float(max(abs(curvature).max(), abs(rightmost).max()))


def _longest_fitting(name: str, kind: VehicleKind, lane_width: float, curvature: float) -> float:
    """The length up to which a vehicle stays in its lane. In a bend it sweeps curvature·length²/8 more width."""
    spare = lane_width - kind.width - _LANE_SPARE + 1e-9
    if spare >= curvature * kind.length.low**2 / 8:
        return math.sqrt(8 * spare / curvature) if curvature else math.inf
    needed = kind.width + _LANE_SPARE + curvature * kind.length.low**2 / 8
    bend = f" in a bend of {1 / curvature:.0f} m radius" if curvature else ""
    raise InputError(
        f"traffic.fleet.{name}: one of {kind.length.low:g} × {kind.width:g} m needs a lane of {needed:.2f} m"
        f"{bend}, and road.lane_width is {lane_width:g}; make it smaller, or set traffic.fleet.{name}.share: 0"
    )


def _endless_lane(index: int, width: float) -> LaneRow:
    return LaneRow(offset=-index * width, width=width, start=-math.inf, end=math.inf)


def _kind(config: VehicleConfig, speed_limit: float, keeps_right: bool) -> VehicleKind:
    return VehicleKind(
        share=config.share,
        length=_range(*bounds(config.length)),
        width=config.width,
        speed=_range(*(min(share * speed_limit, MAX_SPEED) for share in bounds(config.speed))),
        headway=_range(*bounds(config.headway)),
        acceleration=config.acceleration,
        braking=config.braking,
        keeps_right=keeps_right,
    )
