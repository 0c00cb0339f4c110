PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint envs/constraints.txt

.PHONY: run test setup benchmark format

# The quick preset, its report and its headline results.
run: .venv/.installed
	$(BIN)/softdyn run --preset quick

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy
	$(BIN)/pytest

setup: .venv/.installed-tools

benchmark: setup
	$(BIN)/python benchmarks/targets.py

format: setup
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow

.venv/.installed: pyproject.toml envs/constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/.installed-tools: .venv/.installed
	$(INSTALL) --editable ".[test,benchmark]"
	touch $@
