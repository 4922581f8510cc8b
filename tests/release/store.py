"""Store what a release writes. Run it once, on the released code, in a folder with the last release's recipe:

cd tests/release/stored/RELEASE && python -m tests.release.store
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from gpir_env import DrivingEnv, load_config
from tests.release.choices import choices
from tests.release.surface import ROOT, documented_surface

SCENARIOS = ("dense-v1", "on-ramp", "off-ramp", "roadworks")
MODELS = ("negotiating/model.zip", "negotiating/policy.npz")
LARGE_OR_LOCAL = (
    ".lock",
    "report.html",
    "best_model.zip",
    "learning_curve.png",
    "checkpoints",
    "tensorboard",
)


def gpir(command):
    subprocess.run(
        [sys.executable, "-c", "from agents.cli import main; main()", *command.split()], check=True
    )


def write_facts(name, facts):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items()]
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def store_names():
    write_facts("surface.json", documented_surface())
    write_facts(
        "features.json", {name: DrivingEnv(name).observation_names for name in ("highway", "dense-v1")}
    )


def main():
    Path("scenarios").mkdir()
    for name in SCENARIOS:
        copy = Path(shutil.copy(ROOT / "configs" / "scenarios" / f"{name}.yaml", "scenarios"))
        copy.with_suffix(".json").write_text(load_config(copy).model_dump_json() + "\n")
    gpir("train negotiating.yaml --out negotiating")
    gpir("evaluate benchmark --episodes 1 --out benchmark --workers 0")
    gpir("falsify --set plugins.planner=stock --budget 12 --out search --workers 0")
    gpir("rollout dense-v1 --agent tactical --episodes 2 --set timing.duration=3 --dataset dataset")
    for path in [path for name in LARGE_OR_LOCAL for path in Path().glob(f"*/{name}")]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    write_facts("choices.json", {model: choices(model, "dense-v1") for model in MODELS})
    store_names()


if __name__ == "__main__":
    main()
