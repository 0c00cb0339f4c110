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

IN_PARALLEL := -q --numprocesses auto --maxprocesses 4 --dist loadgroup
PYTEST := $(BIN)/pytest $(IN_PARALLEL)
DEVICE := gpu
HOOMD := .hoomd/bin
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))))
TOOLS := ".[test,benchmark,docs,formats]"

PRESET := paper
REFERENCE_RUN := $(BIN)/softdyn run --preset $(PRESET) $${CONFIG:+--config "$$CONFIG"}
RESULTS := results/$(PRESET)
AVERAGED := results/reference_averaged
REBUILT := results/reference
SHIPPED := docs/reference
KEPT_OF_BOTH := softness/accuracy fits/parameters heterogeneity/trsp trsp/trsp/fit_errors
KEPT_BESIDE := softness/accuracy fits/parameters heterogeneity/trsp heterogeneity/md
KEPT := $(KEPT_OF_BOTH) summary scorecard health softness/model fits/onset fits/curves fits/pushes \
	$(addprefix aging/,kappa excess) published/comparison finite_size/effects \
	$(addprefix heterogeneity/,hops md md_first_hop trsp_measured trsp_displaced trsp_scattered trsp_displaced_paper \
	trsp_displaced_own trsp_single_site trsp_weak_0.6 trsp_weak_0.2 gaps changes equal_q)
FIGURES := [0-9]* overview displaced whole_box relaxation fair_comparison finite_size

.PHONY: run docs check test pytest test-hoomd test-slurm test-gpu test-slow calibrate lint setup benchmark reference reference-averaged reference-run reference-docs format

# The quick preset, its report and its headline results.
run: .venv/.installed
	$(BIN)/softdyn run --preset quick

# Between commits: all but the tests that run the workflow.
check: lint
	$(PYTEST) --ignore tests/workflow -m "not slow"

test: setup
	$(MAKE) --jobs 2 pytest lint docs

pytest: setup
	$(PYTEST) -m "not slow"

# The tests that need HOOMD, in a conda environment of their own.
test-hoomd: .hoomd/.installed
	$(HOOMD)/python -c "import hoomd.md"
	PATH="$(CURDIR)/$(HOOMD):$$PATH" $(HOOMD)/python -m pytest $(IN_PARALLEL) -m hoomd

# It starts and stops a Slurm with two nodes. On Debian: apt-get install slurmctld slurmd slurm-client munge
test-slurm: setup
	$(BIN)/pytest -q -m slurm tests/workflow/test_slurm.py

# HOOMD on a GPU beside the built-in engine, in whichever Python has HOOMD. DEVICE=cpu needs no GPU.
test-gpu:
	PYTHONPATH="src:$$PYTHONPATH" $(PYTHON) benchmarks/gpu.py $(DEVICE) $(PARTICLES)

# What takes long: earlier releases' folders, the other vector widths, and further whole runs.
test-slow: .venv/.installed-referees
	$(PYTEST) -m "slow and not slurm"

# Whether the stated errors cover the scatter between whole runs.
calibrate: .venv/.installed
	$(BIN)/python benchmarks/calibrate.py

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

# The manual, in site/. A broken link fails it.
docs: setup
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

setup: .venv/.installed-tools

# Functions and whole runs are timed beside release 0.4.0.
benchmark: .venv/.installed-referees
	mkdir -p .venv/0.4.0
	git archive a3a3c2d | tar --extract --directory .venv/0.4.0
	$(BIN)/python benchmarks/targets.py .venv/0.4.0

# The default run and its measurements in the package; then docs/reference from those. It goes on where it stopped.
reference: reference-run
	$(BIN)/python docs/measurements.py $(RESULTS)
	$(MAKE) reference-docs

reference-run: .venv/.installed
	$(REFERENCE_RUN) all finite_size

reference-docs: .venv/.installed
	$(BIN)/softdyn run --preset reference all finite_size
	cp $(KEPT:%=$(REBUILT)/%.parquet) $(SHIPPED)
	cp $(REBUILT)/finite_size/summary.parquet $(SHIPPED)/finite_size.parquet
	cp $(FIGURES:%=$(REBUILT)/figures/%.png) $(SHIPPED)/figures
	$(BIN)/python docs/tables.py

# The averaged descriptor has a folder of its own, with links to the same simulations.
reference-averaged: reference-run
	mkdir -p $(AVERAGED)
	cp $(RESULTS)/defaults.json $(RESULTS)/engines.json $(AVERAGED)
	ln -sf $(addprefix ../$(PRESET)/,md quench rearrangements) $(AVERAGED)
	$(REFERENCE_RUN) --config $(SHIPPED)/averaged/settings.yaml $(AVERAGED)/heterogeneity/trsp.parquet
	cp $(KEPT_OF_BOTH:%=$(AVERAGED)/%.parquet) $(SHIPPED)/averaged
	cp $(KEPT_BESIDE:%=$(RESULTS)/%.parquet) $(SHIPPED)/averaged/beside
	$(BIN)/python docs/tables.py

format: setup
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow

.venv/.installed: pyproject.toml envs/constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(call install,.)
	touch $@

# OVITO and trackpy, which only the slow tests and the benchmark compare with.
.venv/.installed-referees: .venv/.installed-tools
	$(call install,".[referees]")
	touch $@

.venv/.installed-tools: .venv/.installed
	$(call install,$(TOOLS))
	touch $@

.hoomd/.installed: pyproject.toml envs/hoomd-cpu.yaml
	@test -n "$(CONDA)" || { echo "HOOMD installs with micromamba, mamba or conda, and none is on the PATH."; exit 1; }
	rm -rf .hoomd
	"$(CONDA)" env create --quiet --yes --prefix "$(CURDIR)/.hoomd" --file envs/hoomd-cpu.yaml
	$(HOOMD)/python -m pip install --quiet --editable ".[test]"
	touch $@
