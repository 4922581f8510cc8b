import gymnasium as gym
import numpy as np
import pytest

from gpir_env import Command, DrivingEnv

GREEN, BLUE, ORANGE, ASPHALT = (80, 220, 120), (105, 175, 245), (250, 150, 60), (62, 66, 74)
LAYOUT = {
    "ego": {"lane": 1, "speed": 20},
    "cars": [{"lane": 0, "s": 30, "speed": 20}],
    "obstacles": [{"lane": 3, "s": 60}],
}


def pixels(frame, colour):
    """Rows and columns of that colour, below the banner."""
    return np.argwhere((frame[30:] == colour).all(axis=-1))


def test_left_is_up_and_ahead_is_right():
    env = DrivingEnv({"traffic.vehicles": 0, "layout": LAYOUT}, render_mode="rgb_array")
    env.reset(seed=0)
    frame = env.render()
    ego, car, obstacle = (pixels(frame, colour).mean(axis=0) for colour in (GREEN, BLUE, ORANGE))
    assert (frame.shape, frame.dtype) == ((256, 960, 3), np.uint8)
    assert (car - ego) / 7 == pytest.approx([-4, 30], abs=0.4)
    assert (obstacle - ego) / 7 == pytest.approx([8, 60], abs=0.4)
    env.step(Command.KEEP)
    assert pixels(env.render(), GREEN)[:, 1].max() > 900  # the plan


@pytest.mark.parametrize("preset", ["curves", "roundabout"])
def test_the_plan_is_drawn_on_the_road_in_bends(preset):
    env = DrivingEnv(preset, render_mode="rgb_array")
    env.reset(seed=0)
    for _ in range(3):
        env.step(Command.KEEP)
    frame = env.render()
    plan = pixels(frame, GREEN)
    near = [frame[30:][max(row - 12, 0) : row + 12, max(col - 12, 0) : col + 12] for row, col in plan[::10]]
    assert len(plan) > 200 and all((patch == ASPHALT).all(axis=-1).any() for patch in near)


def test_listeners_get_every_tick_and_change_nothing():
    watched, plain = DrivingEnv(), DrivingEnv()
    ticks = []
    watched.tick_listeners.append(lambda tick: ticks.append((tick, watched.draw(tick))))
    for env in (watched, plain):
        env.reset(seed=0)
        env.step(Command.LEFT)
    assert [tick.time for tick, _ in ticks] == pytest.approx(np.arange(16) / 15)
    assert len({frame.tobytes() for _, frame in ticks}) == 16
    assert ticks[-1][0].cars[0] == plain.traffic.cars[0]


def test_lane_offsets_are_to_the_left_of_the_nearest_lane():
    env = DrivingEnv({"traffic.vehicles": 0, "layout.obstacles": [{"lane": 1, "s": 90, "offset": -2.5}]})
    ticks = []
    env.tick_listeners.append(ticks.append)
    env.reset(seed=0)
    assert np.array(env.lane_offsets(ticks[0])).tolist() == [[0, 1.5], [4, 4]]


@pytest.mark.parametrize("driver", ["dummy", "offscreen"])
def test_human_mode_draws_in_a_window_and_says_once_if_nobody_can_see_it(monkeypatch, caplog, driver):
    monkeypatch.setenv("SDL_VIDEODRIVER", driver)
    import pygame

    pygame.display.quit()
    env = DrivingEnv({"timing.policy_hz": 5}, render_mode="human")
    env.reset(seed=0)
    env.step(Command.KEEP)
    assert len(pixels(pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1), GREEN)) > 200
    env.close()
    assert not pygame.display.get_init()
    assert caplog.text.count("there is no display") == 1


@pytest.mark.parametrize(("per_tick", "frames", "rate"), [(True, 31, 15), (False, 3, 1)])
def test_record_video_saves_a_frame_per_tick_or_per_step(tmp_path, per_tick, frames, rate):
    moviepy = pytest.importorskip("moviepy")
    env = gym.make("gpir/Highway-v0", render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"), episode_trigger=lambda episode: True)
    if per_tick:
        env.unwrapped.set_record_video_wrapper(env)
    env.reset(seed=0)
    env.step(Command.KEEP)
    env.step(Command.KEEP)
    first = env.recorded_frames[0]
    assert len({frame.tobytes() for frame in env.recorded_frames}) == frames
    env.close()
    with moviepy.VideoFileClip(next((tmp_path / "videos").glob("*.mp4"))) as clip:
        saved = list(clip.iter_frames())
        assert clip.fps == rate
    assert frames - 1 <= len(saved) <= frames  # moviepy rounds the duration down
    assert np.abs(saved[0].astype(float) - first).mean() < 3


def test_an_obstacle_that_is_hit_as_it_appears_is_in_the_ticks():
    layout = {"ego": {"speed": 20}, "events": [{"time": 0.4, "type": "obstacle", "ahead": 6}]}
    env = DrivingEnv({"traffic.vehicles": 0, "layout": layout})
    ticks = []
    env.tick_listeners.append(ticks.append)
    env.reset(seed=0)
    assert env.step(Command.KEEP)[-1]["crashed"]
    assert [len(tick.obstacles) for tick in ticks] == [tick.time > 0.4 for tick in ticks]


def test_the_window_follows_a_change_of_size(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    import pygame

    with DrivingEnv(render_mode="human") as env:
        env.reset(seed=0)
        env.reset(options={"config": {"rendering.width": 600}})
        assert pygame.display.get_surface().get_size() == (600, 256)
