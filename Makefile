PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'gearqc needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	@echo "Installing gearqc and its libraries; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --compile -c constraints.txt -e ".[postgres,dask,test,lint]"
	$(BIN)/python -m compileall -q gearqc flows db pipeline
	touch $@

demo: install
	$(BIN)/gearqc ingest sample_measurements

test: install
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
