"""What a driver decides in each tick, as highway-env's does: MOBIL for the lane, then speed and steering."""

from gpir_env.config.limits import MAX_SPEED
from gpir_env.traffic.synthetic.fleet import NOBODY, Fleet, lane_offset, others_of
from gpir_env.traffic.synthetic.neighbours import follower, leader
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import braking_for, desired_gap, free_acceleration, own_sin_slip
from planner.core.jit import kernel, separate_kernel
from planner.geometry.frenet import frame_at, is_straight
from planner.geometry.interpolation import clamp

_LEAST_CHANGING_SPEED = 1.0  # [m/s]


@separate_kernel
def choose_actions(fleet: Fleet) -> None:
    """Set the action of each of the other cars."""
    for car in others_of(fleet):
        if not car.crashed:
            if car.idm.may_change:
                choose_lane(fleet, car)
            car.sin_slip = choose_sin_slip(fleet, car)
            car.acceleration = choose_acceleration(fleet, car)


@kernel
def choose_lane(fleet: Fleet, car: Actor) -> None:
    """Set the target lane of `car`."""
    if car.lane != car.target_lane:
        if _has_rival(fleet, car):
            car.target_lane = car.lane
    elif car.idm.timer > car.idm.model.decision_period:
        car.idm.timer = 0.0
        for lane in (car.lane - 1, car.lane + 1):
            is_possible = 0 <= lane < fleet.world.lanes and abs(car.speed) >= _LEAST_CHANGING_SPEED
            if is_possible and _mobil_accepts(fleet, car, lane):
                car.target_lane = lane


@kernel
def choose_acceleration(fleet: Fleet, car: Actor) -> float:
    """IDM, for the worse of its own lane and its target lane."""
    braking = braking_in_lane(fleet, car, car.lane)
    if car.lane != car.target_lane:
        braking = max(braking, braking_in_lane(fleet, car, car.target_lane))
    return clamp(free_acceleration(car, car) - braking, -car.idm.max_acceleration, car.idm.max_acceleration)


@kernel
def choose_sin_slip(fleet: Fleet, car: Actor) -> float:
    """Steering for the middle of the target lane."""
    aim = car.s + car.speed * car.idm.model.pursuit_time
    road_heading = 0.0 if is_straight(fleet.line) else frame_at(fleet.line, aim).heading
    return own_sin_slip(car, car.d - lane_offset(car.target_lane, fleet.world), road_heading)


@kernel
def braking_in_lane(fleet: Fleet, car: Actor, lane: int) -> float:
    """IDM's interaction term for whatever is ahead in a lane."""
    front, distance = leader(fleet, car, lane)
    return 0.0 if front == NOBODY else braking_for(car, car, fleet.actors[front], distance)


@kernel
def _mobil_accepts(fleet: Fleet, car: Actor, lane: int) -> bool:
    gain = braking_in_lane(fleet, car, car.lane) - braking_in_lane(fleet, car, lane)
    if car.idm.model.politeness != 0.0:
        gain += car.idm.model.politeness * (_burden(fleet, car, car.lane) - _burden(fleet, car, lane))
    if not gain >= car.idm.least_gain:
        return False
    index, distance = follower(fleet, car, lane)
    if index == NOBODY:
        return True
    rear = fleet.actors[index]
    return not free_acceleration(car, rear) - braking_for(car, rear, car, distance) < -car.idm.imposed_braking


@kernel
def _burden(fleet: Fleet, car: Actor, lane: int) -> float:
    """How much more the follower in a lane brakes with `car` in it than without."""
    rear, behind = follower(fleet, car, lane)
    if rear == NOBODY:
        return 0.0
    burden = braking_for(car, fleet.actors[rear], car, behind)
    front, ahead = leader(fleet, car, lane)
    if front != NOBODY:
        burden -= braking_for(car, fleet.actors[rear], fleet.actors[front], behind + ahead)
    return burden


@kernel
def _has_rival(fleet: Fleet, car: Actor) -> bool:
    """Whether a car just ahead is moving into the same lane."""
    speed = abs(car.speed)
    furthest = (
        car.s
        + car.idm.jam_distance
        + speed * (car.idm.headway + (speed + MAX_SPEED) / car.idm.model.closing_scale)
    )
    index = car.ahead
    while index != NOBODY and fleet.actors[index].s < furthest:
        other = fleet.actors[index]
        is_entering = index < fleet.world.cars and other.target_lane == car.target_lane != other.lane
        if is_entering and 0.0 < other.s - car.s < desired_gap(car, car, other):
            return True
        index = other.ahead
    return False
