# How .venv is made: auto, wheel, conda or uv. See the README.
ROUTE ?= auto
READY := .venv/ready$(if $(filter-out auto,$(ROUTE)),-$(ROUTE))
# A conda environment needs its compiler and mpirun on the PATH, and bash for its own scripts.
SHELL := bash
RUN := . .venv/bin/activate &&

.PHONY: demo test lint validation setup

demo: $(READY)
	@rm -rf build/demo
	$(RUN) sfem run sheet_pile --fields --out build/demo

# The tests start hundreds of processes, and Python may be set to keep no bytecode of its own.
test: $(READY)
	@scripts/setup.sh tests
	$(RUN) python -m compileall -q sfem estimators
	$(RUN) pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

validation: $(READY)
	$(RUN) python benchmarks/validation.py

setup: $(READY)

$(READY): pyproject.toml environment.yml scripts/setup.sh
	@ROUTE='$(ROUTE)' scripts/setup.sh
	@touch .venv/ready $@
