"""Where the recorded cars are at any time."""

from gpir_env.config.limits import SAME_TIME
from gpir_env.traffic.recorded.world import RecordedWorld, Script, time_of
from gpir_env.vehicles.bodies import coast, contact
from planner.core.jit import kernel
from planner.datatypes.bodies import Body
from planner.geometry.interpolation import clamp, lerp


@kernel
def place_as_recorded(body: Body, script: Script, index: int, time: float) -> None:
    """Make `body` the car of a track at a time. After its track it rolls straight on."""
    track = script.tracks[index]
    low, high = track.first_sample, track.end_sample - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if script.samples[middle].time <= time else (low, middle)
    before, after = script.samples[low], script.samples[high]
    share = clamp((time - before.time) / (after.time - before.time), 0.0, 1.0)
    body.id = track.id
    body.length, body.width = track.length, track.width
    body.x, body.y = lerp(before.x, after.x, share), lerp(before.y, after.y, share)
    body.heading = lerp(before.heading, after.heading, share)
    body.speed = lerp(before.speed, after.speed, share)
    if time > after.time:
        coast(body, time - after.time)


@kernel
def place_as_played(body: Body, world: RecordedWorld, index: int) -> None:
    """Make `body` the car of a track now."""
    playing = world.playing[index]
    place_as_recorded(body, world.script, index, time_of(world) - playing.delay)
    body.speed *= playing.rate


@kernel
def come_and_go(world: RecordedWorld, keeps_clear: bool) -> None:
    """Make the world's cars those whose tracks have begun, and go on.

    If it `keeps_clear`, a car whose track begins where the ego is stays away until then: no one could avoid it.
    """
    script = world.script
    count = 1
    for index in range(len(script.tracks)):
        track = script.tracks[index]
        time = time_of(world) - world.playing[index].delay + SAME_TIME
        if script.samples[track.first_sample].time <= time < script.samples[track.end_sample - 1].time:
            place_as_played(world.cars[count], world, index)
            world.track_of[count] = index
            count += not (keeps_clear and contact(world.cars[0], world.cars[count], 0.0).is_overlapping)
    world.ride.cars = count
