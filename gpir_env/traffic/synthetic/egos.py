"""Where the further egos start, in a world that has several."""

from gpir_env.traffic.synthetic.fleet import EGO, Fleet
from gpir_env.traffic.synthetic.placing import bend_speed_at, endangers, put_in_lane
from planner.core.jit import kernel

ROW_SPACING = 45.0
"""Between the rows in which the egos start [m]."""
_STAGGER = 3.0  # from one lane to the next [m]


@kernel
def starting_slot(fleet: Fleet, slot: int) -> tuple[int, float]:
    """A lane and a station. The slots fill the row of the first ego, and then the rows behind it."""
    first = fleet.actors[EGO]
    row, place = slot // fleet.world.lanes, slot % fleet.world.lanes
    return (first.lane + place) % fleet.world.lanes, first.s - row * ROW_SPACING - place * _STAGGER


@kernel
def is_clear(fleet: Fleet, index: int) -> bool:
    """Whether an ego is at a safe distance from the egos before it, and from all that is placed by hand."""
    ego = fleet.actors[index]
    for other in range(fleet.world.actors):
        is_fixed = other < index or (other >= fleet.world.egos and not fleet.actors[other].respawns)
        if is_fixed and endangers(fleet, ego, other, ego.lane, 0.0):
            return False
    return True


@kernel
def line_up_egos(fleet: Fleet) -> None:
    """Among highway-env's drivers, at the first one's speed. The random cars have yet to make way."""
    slot = 1
    for index in range(1, fleet.world.egos):
        ego = fleet.actors[index]
        is_placed = False
        while not is_placed:
            lane, ego.s = starting_slot(fleet, slot)
            ego.speed = min(fleet.actors[EGO].speed, bend_speed_at(fleet, ego.s))
            put_in_lane(fleet, ego, lane)
            is_placed = is_clear(fleet, index)
            slot += 1
