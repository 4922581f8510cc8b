"""Records an env's episode as it is driven, and makes the page of it."""

import contextlib
import gzip
import html
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from agents.rollouts.episodes import Step, StepListener, outcome
from agents.rollouts.replay.moments import describe_moment, describe_ride
from agents.rollouts.replay.packing import points_of
from agents.rollouts.replay.plans import describe_plan
from agents.rollouts.replay.sketch import Sketch
from agents.shared.pages import render_page
from gpir_env import DrivingEnv, Tick
from gpir_env.config.files import write_file
from gpir_env.metrics.comfort import LONGITUDINAL_JERK
from gpir_env.rendering import Viewer
from planner import SLICE, InputError

_MAP_MARGIN = 400.0  # round the ego's way [m]
_NOTEBOOK_HEIGHT = 680  # [px]


class ReplayPage:
    """The replay page of an env's latest episode. Make it before the reset; a notebook shows it inline."""

    def __init__(self, env: gym.Env[Any, Any], title: str = "Replay") -> None:
        driving = getattr(env, "unwrapped", None)
        if not isinstance(driving, DrivingEnv):
            raise InputError(f"a ReplayPage needs a single gpir env, got {type(env).__name__}")
        self.title = title
        self._env = driving
        self._cycles: dict[int, dict[str, Any]] = {}
        """By number: the moment at which each starts and, once it has run, its plan."""
        self._ticks: dict[int, tuple[float, Any]] = {}
        """By number: the time, and the ego."""
        self._closed: dict[str, Any] | None = None
        driving.tick_listeners.append(self._listen)

    def close(self) -> None:
        """Stop recording, and keep the episode so far, whatever the env does next."""
        if self._listen in self._env.tick_listeners:
            self._env.tick_listeners.remove(self._listen)
            self._closed = self._episode() if self._cycles else None

    def html(self) -> str:
        """The page. Add `#t=SECONDS` to its address to open it at that time."""
        if not self._cycles:
            raise InputError(
                "there is nothing to replay yet: reset or step the env after making the ReplayPage"
            )
        text = json.dumps(self._closed or self._episode(), separators=(",", ":"), allow_nan=False)
        data = gzip.compress(text.encode(), compresslevel=6, mtime=0)
        return render_page(Path(__file__).with_name("web") / "page.html.jinja", title=self.title, data=data)

    def save(self, path: str | Path) -> None:
        """Write the page to a file."""
        write_file(Path(path), self.html())

    def _repr_html_(self) -> str:
        """In a frame, so that the page and the notebook keep their own styles and keys."""
        style = f"width: 100%; height: {_NOTEBOOK_HEIGHT}px; border: 0"
        return f'<iframe title="Replay" style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'

    def _listen(self, tick: Tick) -> None:
        env = self._env
        timing = env.config.timing
        number = round(tick.time * timing.simulation_hz)
        cycle, phase = divmod(number - 1, timing.ticks_per_cycle)
        _drop_from(self._ticks, number)  # a reset or a restore goes back in time
        _drop_from(self._cycles, cycle + 1)
        self._ticks[number] = tick.time, tick.cars[0].copy()
        if phase == 0 and tick.plan is not None and cycle in self._cycles:
            is_step_start = cycle % timing.cycles_per_step == 0
            self._cycles[cycle] |= {
                "plan": describe_plan(tick.plan, tick.road),
                "command": tick.command.name.lower() if is_step_start else None,
                "hasNoLane": is_step_start and tick.refusal == "no_lane" and tick.plan.reason != "no_lane",
            }
        if number == round(env.time * timing.simulation_hz):  # the env is at the end of the cycle's ticks
            near_misses = env.metrics()["near_misses"]
            self._cycles[cycle + 1] = describe_moment(tick, env) | {"nearMisses": near_misses}

    def _episode(self) -> dict[str, Any]:
        env = self._env
        config = env.config
        metrics = env.metrics()
        ticks = list(self._ticks.values())
        driven = (
            ticks[:-1] if metrics["crashed"] and len(ticks) > 1 else ticks
        )  # an impact is no part of the ride
        poses = np.array([pose for _, pose in driven])
        way = points_of(poses)
        focus = complex(way[len(way) // 2])
        reach = float(abs(np.diff(way)).sum()) + _MAP_MARGIN
        viewer = Viewer(config)
        ground = Sketch(focus, reach)
        viewer.draw_map(ground, env.scene.road, env.traffic)
        cycles = []
        for cycle in self._cycles.values():
            lights = Sketch(focus, reach)
            viewer.draw_lights(lights, cycle["t"], env.traffic)
            cycles.append(cycle | {"lights": lights.shapes})
        limits = config.planner.limits
        return {
            "outcome": outcome(metrics) if _has_ended(env) else None,
            "crashed": metrics["crashed"],
            "map": ground.shapes,
            "followsRoad": config.rendering.follow_road,
            "slice": SLICE,
            "bounds": {
                "acceleration": [-limits.max_deceleration, limits.max_acceleration],
                "lateral": [-limits.max_lateral_acceleration, limits.max_lateral_acceleration],
                "jerk": [-LONGITUDINAL_JERK, LONGITUDINAL_JERK],
            },
            "ride": describe_ride([time for time, _ in driven], poses, 1 / config.timing.simulation_hz),
            "cycles": cycles,
        }


@contextlib.contextmanager
def record_page(env: DrivingEnv, path: Path, title: str) -> Iterator[StepListener]:
    """Give a step listener, and write the page of the first episode when the block ends."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the page {path} must end in .html")
    page = ReplayPage(env, title)

    def close_at_the_end(step: Step) -> None:
        if step.terminated or step.truncated:
            page.close()

    yield close_at_the_end
    page.save(path)


def _has_ended(env: DrivingEnv) -> bool:
    traffic = env.traffic
    is_over = traffic.crashed or traffic.arrived or traffic.failed or traffic.exhausted
    return is_over or env.metrics()["steps"] >= env.config.timing.steps


def _drop_from(by_number: dict[int, Any], first: int) -> None:
    """Its keys rise in the order of their insertion."""
    while by_number and next(reversed(by_number)) >= first:
        by_number.popitem()
