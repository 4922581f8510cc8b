"""What programs written for highway-env reach for on `env.unwrapped`. Each works, or says what to use."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpir_env.ego.commands import Command

if TYPE_CHECKING:
    from highway_env.road.road import Road
    from highway_env.vehicle.kinematics import Vehicle


class _Absent:
    """An attribute that only highway-env has. A subclass or an instance may still set one of that name."""

    def __init__(self, advice: str) -> None:
        self._advice = advice

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        try:
            return vars(instance)[self._name]
        except (KeyError, TypeError):  # the latter if it is read from the class
            raise AttributeError(f"`{self._name}` is highway-env's: {self._advice}") from None

    def warn(self) -> None:
        """Tell the caller's caller that its value or method is not used."""
        message = f"`{self._name}` is highway-env's, and this env does not use it: {self._advice}"
        warnings.warn(message, stacklevel=3)


class _Ignored(_Absent):
    """One that programs set or override to change what highway-env does. Here that draws a warning."""

    def __set__(self, instance: object, value: object) -> None:
        self.warn()
        vars(instance)[self._name] = value


_COPY = "copy the env with copy.deepcopy, or use snapshot() and restore()"
_REWARD = "step() returns the reward, and info['rewards'] its terms; to change it, use a gymnasium.Wrapper"
_END = "step() returns terminated and truncated; to change them, use a gymnasium.Wrapper"
_WORLD = "place cars with the `layout` settings, or subclass a highway-env task and name it in task.id"
_DRIVERS = "set the drivers with the `traffic` settings, or with traffic.vehicle_class"


class HighwayEnvCompatibility:
    """The part of highway-env's `AbstractEnv` that is not Gymnasium's."""

    default_config = _Ignored("gpir_env.load_config(preset) gives a preset's settings")
    define_spaces = _Ignored("the spaces are fixed by gym.make(..., config=...)")
    action_type = _Ignored("gpir_env.Command names the actions, and config.actions has their settings")
    observation_type = _Ignored("config.observation.highway_env has the observation's settings")
    PERCEPTION_DISTANCE = _Ignored("use the setting perception.range, in metres")
    _reward = _Ignored(_REWARD)
    _rewards = _Ignored(_REWARD)
    _is_terminated = _Ignored(_END)
    _is_truncated = _Ignored(_END)
    _reset = _Ignored(_WORLD)
    _create_road = _Ignored(_WORLD)
    _create_vehicles = _Ignored(_WORLD)
    done = _Absent(_END)
    enable_auto_render = _Absent("render_mode='human' shows every tick")
    update_metadata = _Absent("configure(...) keeps `metadata` up to date")
    steps = _Absent("`time` counts seconds, and metrics()['steps'] counts steps")
    viewer = _Absent("render() and draw(tick) give pictures, and the `rendering` settings shape them")
    simplify = _Absent(_COPY)
    to_finite_mdp = _Absent("the TimeToCollision observation has the same grid")
    change_vehicles = _Absent(_DRIVERS)
    randomize_behavior = _Absent(_DRIVERS)
    set_preferred_lane = _Absent(_DRIVERS)
    set_route_at_intersection = _Absent(_DRIVERS)
    set_vehicle_field = _Absent(_DRIVERS)
    call_vehicle_method = _Absent(_DRIVERS)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, attribute in vars(HighwayEnvCompatibility).items():
            if isinstance(attribute, _Ignored) and name in vars(cls):
                attribute.warn()

    def _highway_road(self) -> "Road":
        raise NotImplementedError

    def action_masks(self) -> NDArray[np.bool_]:
        raise NotImplementedError

    @property
    def road(self) -> "Road":
        """highway-env's road and vehicles, with y to the right. They stay up to date until the next reset."""
        return self._highway_road()

    @road.setter
    def road(self, road: Any) -> None:
        raise AttributeError("`road` cannot be replaced: use the `road` settings, or name a task of your own")

    @property
    def vehicle(self) -> "Vehicle":
        """The ego on `road`."""
        return self.road.vehicles[0]

    @vehicle.setter
    def vehicle(self, vehicle: Any) -> None:
        raise AttributeError("`vehicle` cannot be replaced: place the ego with the settings `layout.ego`")

    @property
    def controlled_vehicles(self) -> "tuple[Vehicle]":
        return (self.vehicle,)

    def get_available_actions(self) -> list[int]:
        """The commands that `action_masks` allows, in highway-env's order: keeping the lane comes first."""
        allowed = np.flatnonzero(self.action_masks()).tolist()
        return sorted(allowed, key=lambda command: command != Command.KEEP)
