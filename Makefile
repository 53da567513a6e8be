PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench studies

demo: .venv/installed
	$(BIN)/mpoi compare drug-pipeline

test: .venv/installed-test
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-bench
	$(BIN)/python -m experiments.bench $(if $(ORLIB),--orlib "$(ORLIB)")

studies: .venv/installed
	$(BIN)/python -m experiments.studies

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
