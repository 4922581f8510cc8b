import numpy as np
import pytest

from gpir_env import streams
from planner.core.jit import kernel
from planner.core.records import Rows, zeros


@kernel
def draw(values: Rows[float], order: Rows[int], stream: streams.Stream) -> None:
    for i in range(0, len(values), 6):
        values[i] = streams.uniform(stream, -1.0, 3.0)
        values[i + 1] = streams.integer(stream, 1 + i)
        values[i + 2] = streams.normal(stream)
        values[i + 3] = streams.exponential(stream, 2.0)
        values[i + 4] = streams.gamma(stream, 3.0)
        values[i + 5] = streams.random(stream)
    streams.fill_permutation(order, stream)


@pytest.mark.parametrize("seed", [0, 1, 2**70])
def test_a_stream_gives_numpys_numbers(seed):
    rng = np.random.default_rng(seed)
    rng.integers(5)  # leaves half a draw over
    stream = streams.Stream()
    streams.seed_stream(stream, rng)
    values, order = zeros(float, 6000), zeros(int, 50)
    draw(values, order, stream)
    truth = [
        (
            rng.uniform(-1, 3),
            rng.integers(1 + i),
            rng.standard_normal(),
            rng.exponential(2),
            rng.gamma(3),
            rng.random(),
        )
        for i in range(0, 6000, 6)
    ]
    assert values.array == pytest.approx(np.ravel(truth), rel=1e-12)
    assert list(order) == rng.permutation(50).tolist()
