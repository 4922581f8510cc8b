"""Where the time of a planning cycle goes."""

import time

STAGES = ("prediction", "path", "speed", "refinement", "verification")


class Stopwatch:
    """Books the time since its last lap to a stage, and counts refinement rounds."""

    __slots__ = ("_since", "refinements", "timings")

    def __init__(self) -> None:
        self.timings = dict.fromkeys(STAGES, 0.0)
        self.refinements = 0
        self._since = time.perf_counter()

    def lap(self, stage: str) -> None:
        now = time.perf_counter()
        self.timings[stage] += now - self._since
        self._since = now
