PYTHON ?= python3
BIN := .venv/bin
# Of the random histories in test-long.
STEPS ?= 100000
# Of the sample in test-mutation.
SEED ?= 1
MUTANTS ?= 200
SECONDS_EACH ?= 12

.PHONY: install demo test test-long test-mutation lint

install: .venv/with-tools

.venv/with-gearqc: pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'gearqc needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	@echo "Installing gearqc and its libraries; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --compile -c constraints.txt -e .
	$(BIN)/python -m compileall -q gearqc flows db pipeline
	touch $@

.venv/with-tools: .venv/with-gearqc
	@echo "Installing the tools for the tests and checks."
	$(BIN)/python -m pip install --quiet --compile -c constraints.txt -e ".[postgres,dask,test,lint]"
	touch $@

demo: .venv/with-gearqc
	@$(BIN)/gearqc ingest sample_measurements
	@echo
	@echo "To see it all in a browser, run this and open http://127.0.0.1:8000/"
	@echo "  $(BIN)/gearqc serve --parts sample_measurements/parts"

test: install
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not long"

test-long: install
	$(BIN)/python -m pytest -n 2 --dist worksteal -m long
	$(BIN)/python -m tests.scenarios.test_histories $(STEPS)

test-mutation: install
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[mutation]"
	$(BIN)/python -m tools.mutation $(SEED) $(MUTANTS) --seconds $(SECONDS_EACH)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
