import pytest

TINY = """\
algorithm: {algorithm}
steps: 96
envs: 2
steps_per_env: 8
scenarios: [{{scenario: highway, density: [6, 12]}}, obstacles]
set: {{timing.duration: 5, traffic.vehicles: 10}}
evaluation: {{every: 48, episodes: 2, baselines: [keep]}}
checkpoint_every: 32
{own}
"""
OWN = {
    "ppo": "ppo: {batch_size: 16, n_epochs: 2}",
    "maskable-ppo": "ppo: {batch_size: 16, n_epochs: 2}",
    "taught": "ppo: {batch_size: 16, n_epochs: 2}\nteacher: {agent: mobil, steps: 64}",
    "dqn": "dqn: {batch_size: 8, learning_starts: 16, buffer_size: 100, target_update_interval: 16}",
}


@pytest.fixture
def tiny(tmp_path):
    """Writes a recipe that trains in a moment, and returns its path."""
    pytest.importorskip("sb3_contrib")

    def write(kind="ppo"):
        algorithm = "maskable-ppo" if kind == "taught" else kind
        path = tmp_path / f"tiny-{kind}.yaml"
        path.write_text(TINY.format(algorithm=algorithm, own=OWN[kind]))
        return path

    return write
