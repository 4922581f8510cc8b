"""What highway-env's `IDMVehicle` decides in each tick, on a network."""

import math

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.traffic.synthetic.fleet import NOBODY, cars_of
from gpir_env.traffic.tasks.network import NO_LANE, heading_on, is_on, may_be_within, place_on
from gpir_env.traffic.tasks.routes import follow_road, named_number
from gpir_env.traffic.tasks.world import TaskWorld
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import LANE_MARGIN, braking_for, desired_gap, free_acceleration, own_sin_slip
from planner.core.jit import kernel, separate_kernel
from planner.geometry.interpolation import clamp

_LEAST_CHANGING_SPEED = 1.0  # [m/s]


@kernel
def act(world: TaskWorld, index: int) -> None:
    """Give a car its target lane, its steering and its acceleration."""
    car = world.fleet.actors[index]
    car.target_lane = follow_road(world.trips[index].route, world.network, car.target_lane, car.x, car.y)
    if car.idm.may_change:
        _choose_lane(world, index)
    target = world.network.lanes[car.target_lane]
    s, d = (car.s, car.d) if car.lane == car.target_lane else place_on(target, car.x, car.y)
    car.sin_slip = own_sin_slip(car, d, heading_on(target, s + car.speed * car.idm.model.pursuit_time))

    braking = _braking(world, car, index, _neighbours(world, index, car.lane)[0])
    if car.lane != car.target_lane:
        braking = max(braking, _braking(world, car, index, _neighbours(world, index, car.target_lane)[0]))
    most = car.idm.max_acceleration
    car.acceleration = clamp(free_acceleration(car, car) - braking, -most, most)


@separate_kernel
def _neighbours(world: TaskWorld, index: int, lane_index: int) -> tuple[int, int]:
    """The rows of the actors ahead of a car and behind it in a lane, or NOBODY."""
    network = world.network
    actors = world.fleet.actors
    lane = network.lanes[lane_index]
    own_s, _ = _place_of(world, actors[index], lane_index)
    front = rear = NOBODY
    front_s, rear_s = math.inf, -math.inf
    for other in range(world.fleet.world.actors):
        for stretch in network.stretches[lane.first_stretch : lane.end_stretch]:
            searched = network.lanes[stretch.lane]
            reach = 0.5 * searched.width + LANE_MARGIN + CAR_LENGTH
            if other == index or not may_be_within(searched, actors[other].x, actors[other].y, reach):
                continue
            s, d = _place_of(world, actors[other], stretch.lane)
            if is_on(searched, s, d, LANE_MARGIN):
                s += stretch.offset
                if own_s <= s <= front_s:
                    front, front_s = other, s
                elif rear_s < s < own_s:
                    rear, rear_s = other, s
                break
    return front, rear


@kernel
def _place_of(world: TaskWorld, actor: Actor, lane: int) -> tuple[float, float]:
    return (actor.s, actor.d) if actor.lane == lane else place_on(world.network.lanes[lane], actor.x, actor.y)


@kernel
def _braking(world: TaskWorld, driver: Actor, rear: int, front: int) -> float:
    """IDM's interaction term as `driver` judges it. The distance is along the rear car's own lane."""
    if front == NOBODY:
        return 0.0
    car, other = world.fleet.actors[rear], world.fleet.actors[front]
    return braking_for(driver, car, other, _place_of(world, other, car.lane)[0] - car.s)


@kernel
def _acceleration(world: TaskWorld, driver: Actor, rear: int, front: int) -> float:
    """What `driver` expects of an actor. Of nobody, or of an obstacle, that is nothing."""
    if not 0 <= rear < world.fleet.world.cars:
        return 0.0
    return free_acceleration(driver, world.fleet.actors[rear]) - _braking(world, driver, rear, front)


@kernel
def _choose_lane(world: TaskWorld, index: int) -> None:
    car = world.fleet.actors[index]
    lanes = world.network.lanes
    own = lanes[car.lane]
    if car.lane != car.target_lane:
        if own.road == lanes[car.target_lane].road and _has_rival(world, car):
            car.target_lane = car.lane
    elif car.idm.timer > car.idm.model.decision_period:
        car.idm.timer = 0.0
        for side in (-1, 1):
            exists = 0 <= own.number + side < world.network.roads[own.road].lanes
            if (
                exists
                and _can_reach(world, car, car.lane + side)
                and _mobil_accepts(world, index, car.lane + side)
            ):
                car.target_lane = car.lane + side


@kernel
def _has_rival(world: TaskWorld, car: Actor) -> bool:
    """Whether a car just ahead is moving into the same lane."""
    for other in cars_of(world.fleet):
        is_entering = other.target_lane == car.target_lane != other.lane
        if is_entering and 0.0 < _place_of(world, other, car.lane)[0] - car.s < desired_gap(car, car, other):
            return True
    return False


@kernel
def _can_reach(world: TaskWorld, car: Actor, lane_index: int) -> bool:
    lane = world.network.lanes[lane_index]
    s, d = place_on(lane, car.x, car.y)
    is_beside = abs(d) <= 2.0 * lane.width and 0.0 <= s < lane.length + CAR_LENGTH
    return is_beside and not lane.is_forbidden and abs(car.speed) >= _LEAST_CHANGING_SPEED


@separate_kernel
def _mobil_accepts(world: TaskWorld, index: int, lane: int) -> bool:
    """A driver whose route names a lane moves only towards that one, and then needs no gain."""
    car = world.fleet.actors[index]
    new_front, new_rear = _neighbours(world, index, lane)
    new_rear_after = _acceleration(world, car, new_rear, index)
    if new_rear_after < -car.idm.imposed_braking:
        return False
    after = _acceleration(world, car, index, new_front)
    named = named_number(world.trips[index].route)
    if named != NO_LANE:
        target = world.network.lanes[car.target_lane].number
        is_towards = (world.network.lanes[lane].number - target) * (named - target) > 0
        return is_towards and not after < -car.idm.imposed_braking
    old_front, old_rear = _neighbours(world, index, car.lane)
    gain = after - _acceleration(world, car, index, old_front)
    if car.idm.model.politeness != 0.0:
        others = new_rear_after - _acceleration(world, car, new_rear, new_front)
        others += _acceleration(world, car, old_rear, old_front) - _acceleration(world, car, old_rear, index)
        gain += car.idm.model.politeness * others
    return not gain < car.idm.least_gain
