"""A failure's picture and replay page, made from the saved file in a real env, which proves that it replays."""

import io

import numpy as np
from PIL import Image

from agents.falsification.drives import script_of
from agents.falsification.judge import Verdict
from agents.rollouts.episodes import run_episode
from agents.rollouts.replay import ReplayPage
from agents.rollouts.script import scripted
from gpir_env import DrivingEnv, EnvConfig, Tick

_SECONDS_BEFORE = (3.0, 1.2, 0.0)
_HEIGHT = 170  # of a frame [px]
_COLOURS = 128


def picture(config: EnvConfig, verdict: Verdict) -> tuple[bytes, str]:
    """A PNG of a few moments up to the failure, one below the other, and the page. Empty if it does not fail."""
    if "height" not in config.rendering.model_fields_set:
        config = config.model_copy(
            update={"rendering": config.rendering.model_copy(update={"height": _HEIGHT})}
        )
    half_tick = 0.5 / config.timing.simulation_hz
    due = sorted({max(verdict.time - before, 0.0) for before in _SECONDS_BEFORE})
    frames: list[np.ndarray] = []

    def draw(tick: Tick) -> None:
        if len(frames) < len(due) and (tick.crashed or tick.time > due[len(frames)] - half_tick):
            frames.append(env.draw(tick))

    with DrivingEnv(config) as env:
        env.tick_listeners.append(draw)
        page = ReplayPage(env, f"The ego {verdict.kind}")
        try:
            metrics = run_episode(env, scripted, script_of(config).seed)
            has_failed = metrics["stuck"] if verdict.is_stuck else metrics["at_fault"] or metrics["off_road"]
        except Exception:
            if not verdict.error:
                raise
            has_failed = True
        page.close()
    if not has_failed:
        return b"", ""
    png = io.BytesIO()
    Image.fromarray(np.vstack(frames)).quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(png, "png")
    return png.getvalue(), page.html()
