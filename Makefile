PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs wheel-check bench studies

demo: .venv/installed
	$(BIN)/mpoi compare drug-pipeline

# The tests start many processes. With bytecode in place, none of them compiles the package again.
test: .venv/installed-test
	$(BIN)/python -m compileall -q mpoi_base mpoi_lp polytopes rounding
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q tests/check_manual_types.py

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

# Installs a built wheel in a clean environment, and runs the demo and a report outside the checkout.
wheel-check: .venv/installed-dev
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; \
	$(BIN)/python -m build --outdir "$$place" . > /dev/null; \
	$(BIN)/python -m venv "$$place/env"; cd "$$place"; \
	env/bin/pip install --quiet *.whl; \
	env/bin/mpoi compare drug-pipeline > output; grep "LP bound 2100.387" output; \
	env/bin/mpoi report drug-pipeline --out report.html; grep '<dd id="mean">1,806</dd>' report.html; \
	env/bin/python -c "import mpoi_lp; mpoi_lp.json_schema()"

bench: .venv/installed-bench
	$(BIN)/python -m experiments.bench $(if $(ROW),--only "$(ROW)") $(if $(ORLIB),--orlib "$(ORLIB)")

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
