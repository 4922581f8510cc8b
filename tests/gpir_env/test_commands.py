import pytest

from gpir_env import Command
from gpir_env.config.sections import ActionsConfig
from gpir_env.ego import commands
from planner import Lane, Reason, ReferenceLine, Road, Status
from planner.core.records import zeros

LINE = ReferenceLine([(0, 0), (100, 0)])
ROAD = Road(LINE, [Lane(0), Lane(-4), Lane(-8), Lane(-12)])


class Driver:
    """The kernels, on one behaviour that starts in a lane at 25 m/s."""

    def __init__(self, lane, road=ROAD, **actions):
        self.state = commands.Behaviour()
        self.actions = commands.actions_of(ActionsConfig(**actions))
        self.road = road.map
        commands.begin_behaviour(self.state, self.actions, self.road, 0.0, -4.0 * lane, 25.0)

    def __getattr__(self, name):
        return getattr(self.state, name)

    @property
    def counts(self):
        return {
            name: count for name, count in zip(commands.LaneChange, self.lane_changes, strict=True) if count
        }

    def command(self, command, speed):
        commands.take_command(self.state, int(command), self.actions, self.road.lanes, float(speed))

    def accept(self, lane, status=Status.OK, reason=Reason.NONE):
        commands.accept_plan(self.state, self.actions, status, reason, lane, 0.2)

    def move_to(self, s, d):
        commands.move_to(self.state, float(s), float(d), 2.0, self.road.lanes)

    def target_speed(self, limit):
        return commands.target_speed(self.state, self.actions, float(limit))

    def masks(self):
        mask = zeros(bool, 5 if self.actions.speed_commands else 3)
        commands.fill_mask(mask, self.state, self.actions, self.road.lanes)
        return list(mask)


def changing_left(crossed):
    behaviour = Driver(2)
    behaviour.command(Command.LEFT, 25)
    behaviour.accept(1)
    behaviour.move_to(30, -5.9 if crossed else -6.1)
    return behaviour


@pytest.mark.parametrize(
    ("crossed", "command", "target", "counts"),
    [
        (False, Command.KEEP, 1, {"asked": 1}),
        (False, Command.LEFT, 1, {"asked": 1}),
        (False, Command.RIGHT, 2, {"asked": 1, "cancelled": 1}),
        (True, Command.KEEP, 1, {"asked": 1}),
        (True, Command.LEFT, 0, {"asked": 2, "done": 1}),
        (True, Command.RIGHT, 2, {"asked": 2, "done": 1}),
    ],
)
def test_commands_during_a_lane_change(crossed, command, target, counts):
    behaviour = changing_left(crossed)
    behaviour.command(command, 25)
    assert (behaviour.target_lane, behaviour.counts) == (target, counts)


def test_a_change_is_done_when_the_body_is_in_the_new_lane():
    behaviour = changing_left(crossed=True)
    behaviour.move_to(60, -4.9)
    assert (behaviour.changing, behaviour.counts["done"]) == (False, 1)


def test_a_fallback_is_a_refusal_at_first_and_an_abort_later():
    fresh, under_way = Driver(2), changing_left(crossed=False)
    fresh.command(Command.LEFT, 25)
    for behaviour, outcome in ((fresh, "refused"), (under_way, "aborted")):
        behaviour.accept(2, Status.OTHER_LANE)
        assert (behaviour.target_lane, behaviour.changing) == (2, False)
        assert behaviour.counts == {"asked": 1, outcome: 1}


def test_a_lane_that_is_not_there_yet_is_masked_and_refused():
    behaviour = Driver(0, Road(LINE, [Lane(0), Lane(-4, start=50)]))
    assert behaviour.masks() == [False, True, False]
    behaviour.command(Command.RIGHT, 25)
    assert (behaviour.target_lane, behaviour.refusal, commands.turned_down(behaviour.state)) == (
        0,
        Reason.NO_LANE,
        1,
    )
    behaviour.move_to(51, 0)
    assert behaviour.masks() == [False, True, True]


def test_the_target_survives_a_road_that_numbers_its_lanes_differently():
    behaviour = changing_left(crossed=False)
    other = Road(ReferenceLine([(20, -4), (90, -4)]), [Lane(0), Lane(-4)])
    commands.switch_road(behaviour.state, ROAD.map, other.map, 30.0, -6.1)
    assert (behaviour.lane, behaviour.target_lane, behaviour.changing) == (1, 0, True)


def test_faster_and_slower_step_from_the_present_speed_and_keep_to_the_limit():
    behaviour = Driver(0, speed_commands=True)
    behaviour.command(Command.FASTER, 25)
    assert (behaviour.target_speed(40), behaviour.target_speed(27)) == (30, 27)
    assert behaviour.masks()[3:] == [False, True]
    behaviour.command(Command.FASTER, 12)
    assert behaviour.target_speed(40) == 30
    behaviour.command(Command.SLOWER, 26)
    assert behaviour.target_speed(40) == 20
