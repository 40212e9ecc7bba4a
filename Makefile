PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test mutate bench docs clean

demo: $(VENV)/base.stamp
	$(BIN)/python docs/demo.py

test: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto --maxprocesses 4

mutate: $(VENV)/mutate.stamp
	nice $(BIN)/python -m tests.verify.mutate $(MODULES)

bench: $(VENV)/bench.stamp
	$(BIN)/python -m benchmarks $(PARTS) $(if $(PLOT),--plot $(PLOT))

docs: $(VENV)/dev.stamp
	$(BIN)/mkdocs build --strict

clean:
	rm -rf $(VENV) build mutants site *.egg-info

$(VENV)/base.stamp: pyproject.toml
	@PYTHON="$(PYTHON)" sh .ci/check-toolchain
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/dev.stamp: $(VENV)/base.stamp
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

$(VENV)/bench.stamp: $(VENV)/dev.stamp
	$(BIN)/pip install --quiet --editable '.[bench]'
	touch $@

$(VENV)/mutate.stamp: $(VENV)/dev.stamp
	$(BIN)/pip install --quiet --editable '.[mutate]'
	touch $@
