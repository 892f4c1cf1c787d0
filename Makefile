BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint validation setup

demo: $(READY)
	@rm -rf build/demo
	$(BIN)/sfem run sheet_pile --fields --out build/demo

test: $(READY)
	@scripts/setup.sh tests
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validation: $(READY)
	$(BIN)/python benchmarks/validation.py

setup: $(READY)

$(READY): pyproject.toml scripts/setup.sh
	@scripts/setup.sh
	@touch $@
