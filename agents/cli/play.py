"""`gpir play`."""

from typing import Annotated

import typer

from agents.cli.options import Dataset, Overrides, Scenario


def play(
    scenario: Scenario = "highway",
    seed: Annotated[int, typer.Option(metavar="S", help="Episode k uses seed S+k.")] = 0,
    overrides: Overrides = None,
    dataset: Dataset = None,
) -> None:
    """Drive with the arrow keys, in a window.

    Up and Down ask for the lane to the left and to the right. With speed commands, Right and Left ask for
    more and less speed. Enter starts an episode. Esc quits, and prints the episodes that you finished.

    Example: gpir play dense --set actions.speed_commands=true
    """
    from agents.rollouts.dataset import check_dataset
    from agents.rollouts.episodes import MAX_EPISODES, seed_range
    from agents.rollouts.keyboard import drive_by_hand
    from agents.rollouts.run import print_episodes
    from agents.shared.scenarios import load_scenario

    config = load_scenario(scenario, overrides or ())
    seeds = seed_range(seed, MAX_EPISODES)
    if dataset:
        check_dataset(dataset, seeds)
    episodes = drive_by_hand(config, seeds, dataset)
    if not episodes:
        typer.echo("No episode was finished" + (", so no dataset was written." if dataset else "."), err=True)
        return
    print_episodes(episodes, f"You on {scenario}")
    if dataset:
        typer.echo(f"Wrote {dataset}", err=True)
