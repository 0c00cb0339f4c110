PYTHON ?= python3
BIN := .venv/bin
# Building these from source takes a toolchain that few have, so only their wheels will do.
PIP := $(BIN)/python -m pip install --quiet --only-binary numba,llvmlite,freud-analysis,pyarrow,scipy
NO_WHEELS := softdyn could not be installed. If pip found no wheel for this Python and system, name another \
Python (rm -r .venv; make run PYTHON=python3.12), or use conda: conda env create --file envs/hoomd-cpu.yaml
# The tested versions where they exist; else the newest that this system has wheels for.
install = $(PIP) --constraint envs/constraints.txt --editable $(1) \
	|| { echo "Trying again without the pinned versions."; $(PIP) --editable $(1); } \
	|| { echo "$(NO_WHEELS)"; exit 1; }

TOOLS := ".[test,benchmark,formats]"
KEPT := summary scorecard health fits/parameters softness/model published/comparison finite_size/effects

.PHONY: run check test lint setup benchmark reference format

# The quick preset, its report and its headline results.
run: .venv/.installed
	$(BIN)/softdyn run --preset quick

# Between commits: all but the tests that run the workflow or build the wheel.
check: lint
	$(BIN)/pytest -q --numprocesses auto --ignore tests/workflow -m "not slow"

test: lint
	$(BIN)/pytest

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

setup: .venv/.installed-tools

benchmark: setup
	$(BIN)/python benchmarks/targets.py

# Hours: the workstation preset and the study of larger lattices, copied into the docs and the package.
reference: .venv/.installed
	$(BIN)/softdyn run --preset workstation $${CONFIG:+--config "$$CONFIG"} all finite_size
	mkdir -p docs/reference/figures
	cd results/workstation && cp $(KEPT:=.parquet) ../../docs/reference
	cp results/workstation/finite_size/summary.parquet docs/reference/finite_size.parquet
	cp results/workstation/figures/*.png docs/reference/figures

format: setup
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow

.venv/.installed: pyproject.toml envs/constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(call install,.)
	touch $@

.venv/.installed-tools: .venv/.installed
	$(call install,$(TOOLS))
	touch $@
