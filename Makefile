PYTHON ?= python3
VENV ?= .venv
PIP_FLAGS ?=
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-manual test-all lint notebooks site release

demo: $(VENV)/.run
	$(BIN)/bayesalt demo

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal -m "slow and not manual"

test-manual: $(VENV)/.manual
	$(BIN)/pytest -n 2 --dist worksteal -m manual

test-all: $(VENV)/.manual
	$(BIN)/pytest -n 2 --dist worksteal -m ""

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/.manual
	PATH="$(abspath $(BIN)):$$PATH" jupyter execute --inplace notebooks/*.ipynb

site: $(VENV)/.manual
	$(BIN)/python -m mkdocs build --strict

release: $(VENV)/.dev
	$(BIN)/python -m tests.releases.record

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) -e ".[dev]"
	touch $@ $(VENV)/.run

$(VENV)/.manual: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet -e ".[manual]"
	touch $@
