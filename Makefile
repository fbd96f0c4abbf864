# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
# Python compiles the few modules that are used, and must keep them: the tests start many processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint reference mutants gpu-check

demo: .venv/base
	$(BIN)/gpusat solve examples/random-250.cnf --seed 1; test $$? -eq 10

test: .venv/dev
	@command -v g++ >/dev/null || { echo "the tests need g++, to run the CUDA sources"; exit 1; }
	$(BIN)/pytest -n auto --dist worksteal

test-all: export GPUSAT_TEST_ALL = 1
test-all: test

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: .venv/base
	$(BIN)/python -m tools.reference

mutants: .venv/dev
	$(BIN)/python -m tests.cuda.mutate --sample 50

# This one has its own environment, under build/, with the CUDA extra that suits the GPU.
gpu-check:
	$(PYTHON) -m tests.gpu_check

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -e .
	touch $@

.venv/dev: .venv/base
	$(BIN)/pip install --quiet --no-compile -e '.[dev]'
	touch $@
