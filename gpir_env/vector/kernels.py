"""One step of a whole batch. Each thread takes the next episode that nobody has taken, until none is left."""

import numpy as np

from gpir_env.state import EpisodeState, StepResult, StepSpace
from gpir_env.step.loop import Hooks, Team, step_compiled
from gpir_env.step.stages import has_ended
from planner.core.intrinsics import call_python, copy_into, take_ticket
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Callback, Record, Rows, Struct


class Member(Struct):
    team: Team
    """Of one ego. A restart may replace it."""


class Outputs(Struct):
    """A row, or a run of rows, for each episode."""

    steps: Rows[StepResult]
    """The result of the step itself."""
    present: Rows[StepResult]
    """The same or, if a reset has followed, the result of that. The next two are of the present too."""
    observations: Rows[np.float32]
    masks: Rows[bool]


class Job(Struct):
    members: Rows[Member]
    commands: Rows[int]
    hooks: Hooks
    outputs: Outputs
    next_member: Rows[int]
    most_steps: int
    resets_at_once: bool
    """Whether an episode that ends is reset in the same step. Otherwise its next step is the reset."""


class Turn(Record):
    member: int


class Worker(Struct):
    """One thread's own."""

    space: StepSpace
    turn: Turn
    restart: Callback
    """Resets the member whose turn it is. The seeding, and any change of settings, need Python."""


@separate_kernel
def step_members(job: Job, worker: Worker) -> None:
    """Do this thread's share of the job."""
    index = take_ticket(job.next_member)
    while index < len(job.members):
        member = job.members[index]
        worker.turn.member = index
        if has_ended(_episode_of(member)):
            call_python(worker.restart, worker.turn)
        else:
            member.team.commands[0] = job.commands[index]
            step_compiled(member.team, job.hooks, worker.space)
            cut_short(_episode_of(member), job.most_steps)
        job.outputs.steps[index] = _episode_of(member).result
        if job.resets_at_once and has_ended(_episode_of(member)):
            call_python(worker.restart, worker.turn)
        publish(job.outputs, index, _episode_of(member))
        index = take_ticket(job.next_member)


@kernel
def _episode_of(member: Member) -> EpisodeState:
    return member.team.episodes[0]


@kernel
def cut_short(episode: EpisodeState, most_steps: int) -> None:
    """What Gymnasium's `TimeLimit` does."""
    if episode.clock.steps >= most_steps:
        episode.result.truncated = True


@kernel
def publish(outputs: Outputs, index: int, episode: EpisodeState) -> None:
    """Copy an episode's present into its rows of `outputs`."""
    outputs.present[index] = episode.result
    copy_into(outputs.observations[index * len(episode.observation) :], episode.observation)
    copy_into(outputs.masks[index * len(episode.mask) :], episode.mask)
