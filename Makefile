# `make demo` and `make test` set up all that they need in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint wheel wheel-3.13

demo: $(VENV)/.core
	$(BIN)/gpir rollout on-ramp --agent tactical --seed 0 --video runs/demo-$$(date +%Y%m%d-%H%M%S).mp4

test: $(VENV)/.dev
	$(BIN)/python -c "import gymnasium; gymnasium.make('gpir_env:gpir/Highway-v0').reset()"
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/.dev
	$(BIN)/python -m pytest .ci/test_wheel.py

# Not a part of CI, as it compiles every kernel again.
wheel-3.13: $(VENV)/.dev
	WHEEL_PYTHON=python3.13 $(BIN)/python -m pytest .ci/test_wheel.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/pip
	$(PIP) --editable .
	touch $@

# torch goes first and pinned: left to stable-baselines3, pip may fetch gigabytes of CUDA.
$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(PIP) torch==2.13.0
	$(PIP) --editable '.[dev]'
	touch $@ $(VENV)/.core
