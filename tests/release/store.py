"""Store what a release writes. Run it once, on the released code, in a copy of the last release's inputs:

cd tests/release/stored/VERSION && python -m tests.release.store
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from gpir_env import load_config
from tests.release.choices import MODELS, choices
from tests.release.surface import surface

ALGORITHMS = ("ppo", "maskable-ppo", "dqn")


def gpir(*arguments):
    subprocess.run([sys.executable, "-c", "from agents.cli import main; main()", *arguments], check=True)


def write_facts(name, facts):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items()]
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    for algorithm in ALGORITHMS:
        gpir("train", f"{algorithm}.yaml", "--out", algorithm)
        shutil.rmtree(f"{algorithm}/tensorboard")  # its file is named after the machine
        for name in ("best_model.zip", "learning_curve.png", ".lock"):
            Path(algorithm, name).unlink(missing_ok=True)
    gpir("evaluate", "suite.yaml", "--out", "evaluation", "--workers", "0")
    for name in ("report.html", ".lock"):
        Path("evaluation", name).unlink(missing_ok=True)
    gpir("plan", "tasks.jsonl", "--out", "plans.jsonl")
    gpir("rollout", "scenario.yaml", "--set", "timing.duration=1", "--trace", "trace.csv")
    Path("scenario.json").write_text(load_config("scenario.yaml").model_dump_json() + "\n")
    write_facts("choices.json", {model: choices(model) for model in MODELS})
    write_facts("surface.json", surface())


if __name__ == "__main__":
    main()
