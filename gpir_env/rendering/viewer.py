"""Where frames go: to the caller, to a window, or to Gymnasium's video recorder."""

import logging
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpir_env.config.scenario import EnvConfig
from gpir_env.rendering.canvas import Canvas
from gpir_env.rendering.course import draw_closed_lanes, draw_course
from gpir_env.rendering.frame import draw_frame
from gpir_env.rendering.lane_map import draw_goal, draw_lane_map, draw_light, ring_of
from gpir_env.rendering.lanes import draw_lane_graph, draw_road
from gpir_env.step.episode import Listener, Tick
from gpir_env.traffic.protocol import Traffic
from planner.core.errors import InputError
from planner.geometry.road import Road

if TYPE_CHECKING:
    from gymnasium.wrappers import RecordVideo

BLIND_DRIVERS = ("offscreen", "dummy", "evdev")  # SDL falls back on these without an error


class Viewer:
    def __init__(self, config: EnvConfig) -> None:
        self.config = config
        self._screen: Any = None
        self._clock: Any = None
        self._dismissed = False
        self.pinned: Tick | None = None
        """The tick that `render` is to draw in place of the present one."""

    def draw(self, tick: Tick, traffic: Traffic, egos: int = 1) -> NDArray[np.uint8]:
        """A picture of a tick of the episode that `traffic` is in."""

        def draw_ground(canvas: Canvas) -> None:
            self.draw_map(canvas, tick.road, traffic)
            self.draw_lights(canvas, tick.time, traffic)

        return draw_frame(self.config.rendering, tick, draw_ground, egos)

    def draw_map(self, canvas: Canvas, road: Road, traffic: Any) -> None:
        """Draw the engine's own map where it has one, and otherwise the planner's road."""
        if self.config.task is not None:
            draw_lane_graph(canvas, traffic.highway_road().network)
        elif self.config.recording.file is not None:
            from gpir_env.rendering.lanelets import draw_recorded_map  # it needs the `replay` extra

            draw_recorded_map(canvas, traffic)
        elif self.config.traffic.engine == "sumo":
            draw_lane_map(canvas, traffic.site.network.map)
            for lane in traffic.courses.goal:
                draw_goal(canvas, ring_of(lane))
        else:
            draw_closed_lanes(canvas, road, traffic.obstacles)
            draw_road(canvas, road)
            draw_course(canvas, road, traffic.exit_s)

    def draw_lights(self, canvas: Canvas, time: float, traffic: Any) -> None:
        """Draw the map's traffic lights as they are `time` seconds into the episode."""
        if self.config.recording.file is not None:
            from gpir_env.rendering.lanelets import draw_lights

            draw_lights(canvas, traffic, time)
        elif self.config.traffic.engine == "sumo":
            for number, node in enumerate(traffic.courses.lights):
                draw_light(
                    canvas, traffic.courses.map.lanes[node].outline[:, -1], traffic.light_of(number, time)
                )

    def feeder(self, recorder: "RecordVideo") -> Listener:
        """A listener that has `recorder` film each tick. It films the last of a step by itself."""
        timing = self.config.timing
        ticks_per_step = timing.cycles_per_step * timing.ticks_per_cycle

        def feed(tick: Tick) -> None:
            if recorder.recording and round(tick.time * timing.simulation_hz) % ticks_per_step:
                self.pinned = tick
                recorder._capture_frame()
                self.pinned = None

        return feed

    def show(self, frame: NDArray[np.uint8], rate: float | None = None) -> None:
        """Put a frame in the window, until the user closes it. Frames come at `rate` [Hz], or one for each tick."""
        import pygame

        if self._dismissed:
            return
        is_open = self._screen is not None and pygame.display.get_init()
        if not is_open or self._screen.get_size() != frame.shape[1::-1]:  # `configure` may change the size
            self._open(frame)
        pygame.surfarray.blit_array(self._screen, frame.swapaxes(0, 1))
        pygame.display.flip()
        self._clock.tick(rate or self.config.timing.simulation_hz)
        if any(event.type == pygame.QUIT for event in pygame.event.get()):
            self._dismissed = True
            self.close()

    def _open(self, frame: NDArray[np.uint8]) -> None:
        """With no display this only warns: Gymnasium's checker tries every render mode, on servers too."""
        import pygame

        try:
            pygame.display.init()
            self._screen = pygame.display.set_mode(frame.shape[1::-1])
        except pygame.error as error:
            raise InputError(f"render_mode 'human' needs a display ({error}): use 'rgb_array'") from None
        pygame.display.set_caption("gpir-env")
        self._clock = pygame.time.Clock()
        if (driver := pygame.display.get_driver()) in BLIND_DRIVERS:
            logging.getLogger(__name__).warning(
                "render_mode 'human' shows nothing: there is no display (SDL's video driver is %r). "
                "Use 'rgb_array', or `gpir rollout --video drive.mp4`.",
                driver,
            )

    def close(self) -> None:
        if self._screen is not None:
            import pygame

            pygame.display.quit()
            self._screen = None
