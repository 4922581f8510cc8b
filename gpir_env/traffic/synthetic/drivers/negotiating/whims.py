"""How a driver's place in its lane, and its time gap, wander.

Every few seconds it draws a new wish for each, and drifts towards it. Waves grow from the wandering time gaps.
"""

import math

from gpir_env.streams import Stream, normal, uniform
from gpir_env.traffic.synthetic.drivers.negotiating.space import gap_between
from gpir_env.traffic.synthetic.flow import Flow, decision_period
from gpir_env.vehicles.actor import Actor
from planner.core.jit import kernel
from planner.geometry.interpolation import clamp

SHORTEST_HEADWAY = 0.3
"""That any driver keeps, even for a moment [s]."""
_WHIM_PERIOD = 1.5, 4.0  # [s]
_LINE_CLEARANCE = 0.3  # that a body keeps from the lane's lines, if it can [m]
_MOST_ROOM = 0.9  # [m]
_PLACE_SPREAD = 0.4  # standard deviation among drivers, as a share of the room
_WANDER_SPREAD = 0.62  # and that of one driver's wishes
_WANDER_TIME = 1.0  # in which the offset follows a wish [s]
_FULL_WANDER = 8.0  # a slower car follows it less quickly [m/s]
_HEADWAY_SPREAD = 0.4  # of the logarithm of one driver's wishes
_RELAXATION_TIME = 10.0  # in which the headway follows a wish [s]
_MOVING = 1.0  # [m/s]


@kernel
def choose_place(car: Actor, flow: Flow, stream: Stream) -> None:
    """Give a new vehicle its place in a lane. It leaves room for what it sweeps in the road's tightest bend."""
    driver = car.driver
    swept = car.width + flow.settings.curvature * car.length**2 / 8.0
    driver.room = clamp(0.5 * (flow.fleet.world.lane_width - swept) - _LINE_CLEARANCE, 0.0, _MOST_ROOM)
    driver.place = driver.room * clamp(_PLACE_SPREAD * normal(stream), -1.0, 1.0)
    driver.offset = driver.wanted_offset = driver.place


@kernel
def follow_whims(flow: Flow, car: Actor) -> None:
    """Take the driver's offset and headway a decision on. Only random cars have whims."""
    driver = car.driver
    world = flow.fleet.world
    if car.respawns and world.time >= driver.next_whim:
        stream = flow.window.whims
        driver.next_whim = world.time + uniform(stream, _WHIM_PERIOD[0], _WHIM_PERIOD[1])
        offset = driver.place + driver.room * _WANDER_SPREAD * normal(stream)
        driver.wanted_offset = clamp(offset, -driver.room, driver.room)
        factor = math.exp(_HEADWAY_SPREAD * normal(stream) - 0.5 * _HEADWAY_SPREAD**2)
        driver.wanted_headway = max(factor * driver.usual_headway, SHORTEST_HEADWAY)
    period = decision_period(flow)
    wanted_offset = driver.wanted_offset if driver.indicator == 0 else 0.0
    driver.offset += (
        (wanted_offset - driver.offset) * min(car.speed / _FULL_WANDER, 1.0) * period / _WANDER_TIME
    )
    driver.headway += (driver.wanted_headway - driver.headway) * period / _RELAXATION_TIME


@kernel
def note_leader(car: Actor, leader: Actor) -> None:
    """Behind a new leader, a driver accepts the gap that there is, and drops back only slowly."""
    driver = car.driver
    if leader.id != driver.leader_id and car.speed > _MOVING:
        present = (gap_between(car, leader) - driver.standstill_gap) / car.speed
        driver.headway = min(driver.headway, max(present, SHORTEST_HEADWAY))
    driver.leader_id = leader.id
