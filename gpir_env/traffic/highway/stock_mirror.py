"""The objects that the stock engine steps. What a driver's class sets for itself is left to it."""

from typing import Any

from highway_env.road.road import RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.objects import RoadObject

from gpir_env.config.imports import call_users
from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.traffic.mirror.read_only import Rule
from gpir_env.traffic.mirror.road import PLACE_BY_LAYOUT, Mirror
from gpir_env.vehicles.constants import LONGEST, WIDEST
from gpir_env.vehicles.idm import DRIVER_ATTRIBUTES
from planner.core.errors import InputError

_ROLE = "traffic.vehicle_class must take (road, position, heading, speed)"
_DEFAULT_SIZE = CAR_LENGTH, CAR_WIDTH
_FROM_THE_FLEET = frozenset(
    {"position", "heading", "speed", "LENGTH", "WIDTH", "crashed", "lane", "lane_index", "target_lane_index"}
    | {"action", "target_speed", *DRIVER_ATTRIBUTES.values()}
)
"""What each cycle overwrites. A write to any other attribute takes effect."""


class StockMirror(Mirror):
    def __init__(self, network: RoadNetwork, road_class: type, vehicle_class: type) -> None:
        super().__init__(network, PLACE_BY_LAYOUT, road_class)
        self._vehicle_class = vehicle_class

    def _construct(self, kind: type, pose: tuple[Any, float, float], body: Any) -> Any:
        if kind is not IDMVehicle:
            return super()._construct(kind, pose, body)
        vehicle = call_users(_ROLE, self._vehicle_class, self.road, *pose)
        vehicle._own_habits = _own_habits(vehicle, speed=pose[2])
        placed_size = float(body["length"]), float(body["width"])
        if not body["respawns"] and placed_size != _DEFAULT_SIZE:
            vehicle.LENGTH, vehicle.WIDTH = placed_size
        check_size(vehicle)
        return vehicle

    def _left_to(self, vehicle: Any) -> tuple[str, ...]:
        return "action", *getattr(vehicle, "_own_habits", ())

    def _rule_for(self, actor: RoadObject) -> Rule:
        if not isinstance(actor, IDMVehicle):
            return super()._rule_for(actor)
        return Rule(_FROM_THE_FLEET.difference(actor._own_habits), self._advice)

    def _lock_lanes(self) -> None:
        """highway-env's drivers read them, so a write takes effect."""


def check_size(vehicle: Any) -> None:
    """Refuse a vehicle, or a class, whose size is not that of anything on a road."""
    if not (0 < vehicle.LENGTH < LONGEST and 0 < vehicle.WIDTH < WIDEST):
        raise InputError(
            f"traffic.vehicle_class: LENGTH must be above 0 and below {LONGEST:g} m, and WIDTH below "
            f"{WIDEST:g} m; got {vehicle.LENGTH} and {vehicle.WIDTH}"
        )


def _own_habits(vehicle: IDMVehicle, speed: float) -> tuple[str, ...]:
    """The habits of a new vehicle that its class or its constructor has set."""
    subclasses = [kind for kind in type(vehicle).__mro__ if kind not in IDMVehicle.__mro__]
    own = {name for kind in subclasses for name in vars(kind)}
    own.update(filter(str.isupper, vars(vehicle)))
    if getattr(vehicle, "target_speed", speed) != speed:
        own.add("target_speed")
    if not getattr(vehicle, "enable_lane_change", True):
        own.add("enable_lane_change")
    return tuple(name for name in ("target_speed", *DRIVER_ATTRIBUTES.values()) if name in own)
