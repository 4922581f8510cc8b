"""Takes from a failing scene all that the failure does not need."""

import itertools
from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeAlias, TypeVar

from agents.falsification.drives import script_of
from agents.falsification.faults import faults_of, with_faults
from agents.falsification.judge import Verdict, judge
from agents.falsification.live.lifting import NO_RANDOM_TRAFFIC, lifted
from agents.falsification.simulator import Simulator
from gpir_env import EnvConfig
from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.config.traffic import Appearance, Brake
from planner import InputError
from planner.core.settings import Settings

_Section = TypeVar("_Section", bound=Settings)
_Changes: TypeAlias = Callable[[EnvConfig], Iterator[EnvConfig]]

_OTHER_SEEDS = 10  # one car fewer changes the sensor errors of the rest, so a smaller scene gets more tries
_SEEDS_OF_A_LIFT = 2  # it has many scenes to try
_SMALL = 2  # every choice of up to so many bodies is tried
_BRAKING_STEPS = (2.0, 1.0, 0.5, 0.2, 0.1)  # [m/s²]
_GAP_STEPS = (8.0, 4.0, 2.0, 1.0, 0.5, 0.2)  # [m]
_PLAIN_CAR: list[dict[str, Any]] = [
    {"changes_lanes": False},
    {"target_speed": None},
    {"length": CAR_LENGTH, "width": CAR_WIDTH},
]
_NO_RANDOM_OBSTACLES = {"per_km": 0.0, "in_ego_lane_every": None}


def shrink(config: EnvConfig, scenario: EnvConfig, simulator: Simulator) -> EnvConfig:
    """A scene that fails in the same way, and from which no one car, event or command can be taken.

    Sensor faults go back to those of `scenario` where they can, and other drivers are made as mild as they can be.
    """
    shrinker = _Shrinker(config, simulator)
    shrinker.lift()
    has_shrunk = True
    while has_shrunk:
        before = shrinker.config
        shrinker.apply(_without_random_traffic, _OTHER_SEEDS)
        shrinker.apply(_with_fewer_bodies, _OTHER_SEEDS)
        shrinker.apply(_with_fewer_events, _OTHER_SEEDS)
        if not shrinker.is_stuck:  # or else a better planner would stand there too, for want of a command
            shrinker.apply(_with_fewer_commands)
        shrinker.apply(lambda config: _with_fewer_faults(config, scenario))
        shrinker.apply(_with_plainer_cars)
        shrinker.ease()
        has_shrunk = shrinker.config != before
    return shrinker.config


class _Shrinker:
    """The smallest failing scene so far."""

    def __init__(self, config: EnvConfig, simulator: Simulator) -> None:
        self.config = config
        self._simulator = simulator
        self._verdict = judge(simulator.drive(config))

    @property
    def is_stuck(self) -> bool:
        return self._verdict.is_stuck

    def lift(self) -> None:
        """Leave the random traffic behind, if a few cars that are placed where it had them fail in the same way."""
        if self.config.traffic.vehicles:
            scenes = lifted(self._simulator.drive(self.config), self._verdict)
            any(self._take(seeded) for scene in scenes for seeded in _seeded(scene, _SEEDS_OF_A_LIFT))

    def apply(self, changes: _Changes, other_seeds: int = 0) -> None:
        """Go through the changes once, and make each that leaves the failure."""
        in_vain = 0
        while (config := next(itertools.islice(changes(self.config), in_vain, None), None)) is not None:
            in_vain += not any(map(self._take, _seeded(config, other_seeds)))

    def ease(self) -> None:
        """Bring the other drivers back towards the standard assumptions."""
        while self._verdict.violation > 0 and any(
            self._take(config, must_ease=True) for config in _eased(self.config)
        ):
            pass

    def _take(self, config: EnvConfig, must_ease: bool = False) -> bool:
        try:
            verdict = judge(self._simulator.drive(config))
        except InputError:  # a car has been moved into another
            return False
        if not self._is_same_failure(verdict) or (must_ease and verdict.violation == self._verdict.violation):
            return False
        self.config = config
        self._verdict = verdict
        return True

    def _is_same_failure(self, verdict: Verdict) -> bool:
        is_alike = verdict.is_failure and verdict.kind == self._verdict.kind
        return is_alike and verdict.violation <= self._verdict.violation


def _changed(section: _Section, **values: Any) -> _Section:
    return section.model_copy(update=values)


def _with_layout(config: EnvConfig, **parts: Any) -> EnvConfig:
    return _changed(config, layout=_changed(config.layout, **parts))


def _replaced(items: tuple[Any, ...], index: int, *others: Any) -> tuple[Any, ...]:
    return (*items[:index], *others, *items[index + 1 :])


def _seeded(config: EnvConfig, other_seeds: int) -> Iterator[EnvConfig]:
    yield config
    script = script_of(config)
    is_noisy = any(value for name, value in faults_of(config).items() if name not in ("latency", "lag"))
    if is_noisy and not config.traffic.vehicles:  # another seed would be other traffic
        for seed in range(other_seeds):
            yield _changed(config, script=_changed(script, seed=seed))


def _without_random_traffic(config: EnvConfig) -> Iterator[EnvConfig]:
    if config.traffic.vehicles:
        yield _changed(config, traffic=_changed(config.traffic, **NO_RANDOM_TRAFFIC))
    if config.obstacles.per_km or config.obstacles.in_ego_lane_every:
        yield _changed(config, obstacles=_changed(config.obstacles, **_NO_RANDOM_OBSTACLES))


def _with_fewer_bodies(config: EnvConfig) -> Iterator[EnvConfig]:
    """The smallest choices first. Two cars may both be needless, and yet neither alone."""
    bodies = [*config.layout.cars, *config.layout.obstacles]
    for count in range(len(bodies)):
        if count <= _SMALL or count == len(bodies) - 1:
            for kept in itertools.combinations(bodies, count):
                yield _with_only(config, kept)


def _with_only(config: EnvConfig, kept: Collection[Settings]) -> EnvConfig:
    layout = config.layout
    cars = tuple(car for car in layout.cars if car in kept)
    gone = {car.name for car in layout.cars if car not in kept} - {None}
    return _with_layout(
        config,
        cars=cars,
        obstacles=tuple(obstacle for obstacle in layout.obstacles if obstacle in kept),
        events=tuple(
            event for event in layout.events if isinstance(event, Appearance) or event.car not in gone
        ),
    )


def _with_fewer_events(config: EnvConfig) -> Iterator[EnvConfig]:
    for index in range(len(config.layout.events)):
        yield _with_layout(config, events=_replaced(config.layout.events, index))


def _with_fewer_commands(config: EnvConfig) -> Iterator[EnvConfig]:
    """Each shorter script, and then the script with each one command left out."""
    script = script_of(config)
    commands = script.commands
    given = [index for index, command in enumerate(commands) if command != "keep"]
    ends = [end for end in (0, *(index + 1 for index in given)) if end < len(commands)]
    for fewer in [*(commands[:end] for end in ends), *(_replaced(commands, i, "keep") for i in given[:-1])]:
        yield _changed(config, script=_changed(script, commands=fewer))


def _with_fewer_faults(config: EnvConfig, scenario: EnvConfig) -> Iterator[EnvConfig]:
    faults = faults_of(config)
    for name, least in faults_of(scenario).items():
        if faults[name] != least:
            yield with_faults(config, {name: least})


def _with_plainer_cars(config: EnvConfig) -> Iterator[EnvConfig]:
    cars = config.layout.cars
    for (index, car), plain in itertools.product(enumerate(cars), _PLAIN_CAR):
        if any(getattr(car, name) != value for name, value in plain.items()):
            yield _with_layout(config, cars=_replaced(cars, index, _changed(car, **plain)))


def _eased(config: EnvConfig) -> Iterator[EnvConfig]:
    """With one car braking less, or starting elsewhere."""
    layout = config.layout
    for (index, event), step in itertools.product(enumerate(layout.events), _BRAKING_STEPS):
        if isinstance(event, Brake) and event.deceleration > step:
            milder = _changed(event, deceleration=round(event.deceleration - step, 2))
            yield _with_layout(config, events=_replaced(layout.events, index, milder))
    for (index, car), step, side in itertools.product(enumerate(layout.cars), _GAP_STEPS, (1, -1)):
        moved = _changed(car, s=round(car.s + side * step, 1))
        yield _with_layout(config, cars=_replaced(layout.cars, index, moved))
