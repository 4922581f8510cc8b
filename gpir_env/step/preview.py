"""Plans each lane command without driving it, for a mask that knows the traffic."""

from gpir_env.ego.commands import Command, lane_towards
from gpir_env.state import EpisodeState, StepSpace
from gpir_env.step.stages import scene_of
from planner.core.jit import kernel, separate_kernel
from planner.cycle import copy_of_memory, plan_cycle
from planner.datatypes.status import Reason, Status


@separate_kernel
def preview_commands(episode: EpisodeState, space: StepSpace) -> None:
    """If the settings ask for it, mask each lane command that the next cycle could not carry out."""
    if episode.settings.actions.preview:
        for command in (Command.LEFT.value, Command.RIGHT.value):
            reason = _obstacle_to(command, episode, space) if episode.mask[command] else Reason.NO_LANE
            episode.mask[command] = reason is Reason.NONE
            episode.previews[command].reason = reason


@kernel
def _obstacle_to(command: int, episode: EpisodeState, space: StepSpace) -> Reason:
    """What the next cycle would say, on a copy of its memory and in a workspace of its own."""
    scene = scene_of(episode, space)
    scene.target_lane = lane_towards(episode.behaviour, command - Command.KEEP.value)
    memory = copy_of_memory(episode.memory, space.arena)
    decision = plan_cycle(memory, scene, episode.settings.tuning, space.preview)
    return Reason.NONE if decision.status == Status.OK else decision.reason
