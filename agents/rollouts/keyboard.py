"""Driving with the arrow keys, in a window and in real time."""

import contextlib
from pathlib import Path
from typing import Any

import pygame

from agents.drivers import Driver
from agents.rollouts.dataset import record_dataset
from agents.rollouts.episodes import Metrics, StepListener, outcome, run_episode
from gpir_env import Command, DrivingEnv, EnvConfig, Tick
from gpir_env.rendering.colours import DARK, TEXT
from gpir_env.rendering.viewer import BLIND_DRIVERS
from planner import InputError

_COMMANDS = {  # as in highway-env: the road runs to the right, so the driver's left is up
    pygame.K_UP: Command.LEFT,
    pygame.K_DOWN: Command.RIGHT,
    pygame.K_RIGHT: Command.FASTER,
    pygame.K_LEFT: Command.SLOWER,
}
_START_KEYS = (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)
_WAITING_RATE = 30  # at which keys are read between episodes [Hz]
_FOOTER_HEIGHT = 28  # [px]
_FONT_SIZE = 22  # [px]
_MARGIN = 8  # [px]


class _QuitError(Exception):
    """The user pressed Esc or closed the window."""


def drive_by_hand(config: EnvConfig, seeds: range, dataset: Path | None) -> list[Metrics]:
    """Let the user drive until they quit, and return the metrics of the episodes that they finished."""
    finished: list[Metrics] = []
    with contextlib.ExitStack() as stack:
        _open_display()
        stack.callback(pygame.quit)
        env = stack.enter_context(DrivingEnv(config))
        step_listeners: list[StepListener] = []
        if dataset:
            step_listeners.append(stack.enter_context(record_dataset(env, dataset, "keyboard")))
        window = _Window(env)
        env.tick_listeners.append(window.show)
        with contextlib.suppress(_QuitError, KeyboardInterrupt):
            for seed in seeds:
                episode = run_episode(env, window.agent, seed, step_listeners)
                finished.append(episode)
                window.show_result(episode)
    return finished


def _open_display() -> None:
    advice = "To watch an agent without one, use: gpir rollout --video drive.mp4"
    try:
        pygame.display.init()
    except pygame.error as error:
        raise InputError(f"this needs a display ({error}). {advice}") from None
    if pygame.display.get_driver() in BLIND_DRIVERS:
        pygame.display.quit()
        raise InputError(f"this needs a display, and there is none. {advice}")


def _set_title(seed: int, state: str) -> None:
    pygame.display.set_caption(f"gpir play: seed {seed}, {state}")


class _Window:
    """Shows each tick above a line of help, and turns key presses into commands."""

    def __init__(self, env: DrivingEnv) -> None:
        self._env = env
        has_speed_commands = env.config.actions.speed_commands
        lane_commands = (Command.LEFT, Command.RIGHT)
        self._commands = {
            key: command
            for key, command in _COMMANDS.items()
            if has_speed_commands or command in lane_commands
        }
        self._help = "Up / Down: change lane" + (
            "     Right / Left: faster / slower" if has_speed_commands else ""
        )
        self._pressed: Command | None = None  # the last key pressed since the last decision
        self._picture: pygame.Surface | None = None
        self._screen: pygame.Surface | None = None
        self._clock = pygame.time.Clock()
        pygame.font.init()
        self._font = pygame.font.Font(None, _FONT_SIZE)

    def agent(self, env: DrivingEnv, seed: int) -> Driver:
        """The user, as an `Agent`. The episode stands still until they press Enter."""
        _set_title(seed, "ready")
        self._wait_for_enter(self._help, "start")
        _set_title(seed, "driving")
        self._pressed = None
        return self._next_command

    def show(self, tick: Tick) -> None:
        """Draw a tick, and hold it for its share of real time."""
        self._picture = pygame.surfarray.make_surface(self._env.draw(tick).swapaxes(0, 1))
        self._read_keys()
        queued = "" if self._pressed is None else f"next: {self._pressed.name.lower()}"
        self._paint(f"{self._help}     Esc: quit", queued)
        self._clock.tick(self._env.config.timing.simulation_hz)

    def show_result(self, episode: Metrics) -> None:
        """Say how the episode ended, until the user asks for the next."""
        _set_title(episode["seed"], outcome(episode))
        self._wait_for_enter(f"{outcome(episode).capitalize()}. Return: {episode['return']:.1f}", "next")

    def _wait_for_enter(self, message: str, action: str) -> None:
        """Keep the last picture up, with a message."""
        while not any(key in _START_KEYS for key in self._read_keys()):
            self._paint(message, f"Enter: {action}     Esc: quit")
            self._clock.tick(_WAITING_RATE)

    def _next_command(self, observation: Any, info: dict[str, Any]) -> int:
        """The last key pressed since the last decision, or else one that is held down, or else KEEP."""
        self._read_keys()
        is_down = pygame.key.get_pressed()
        held = [command for key, command in self._commands.items() if is_down[key]]
        pressed = self._pressed
        self._pressed = None
        if pressed is not None:
            return pressed
        return held[0] if held else Command.KEEP

    def _read_keys(self) -> list[int]:
        """Return the keys pressed since the last call, and note any command among them."""
        keys = []
        for event in pygame.event.get():
            if event.type == pygame.QUIT or (event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE):
                raise _QuitError
            if event.type == pygame.KEYDOWN:
                keys.append(event.key)
                self._pressed = self._commands.get(event.key, self._pressed)
        return keys

    def _paint(self, left_text: str, right_text: str) -> None:
        assert self._picture, "a reset shows the first tick"
        width, height = self._picture.get_size()
        if self._screen is None:
            self._screen = pygame.display.set_mode((width, height + _FOOTER_HEIGHT))
        self._screen.fill(DARK)
        self._screen.blit(self._picture, (0, 0))
        middle = height + _FOOTER_HEIGHT // 2
        left = self._font.render(left_text, True, TEXT)
        right = self._font.render(right_text, True, TEXT, DARK)
        self._screen.blit(left, left.get_rect(midleft=(_MARGIN, middle)))
        self._screen.blit(right, right.get_rect(midright=(width - _MARGIN, middle)))
        pygame.display.flip()
