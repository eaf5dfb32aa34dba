PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-cluster bench install lint docs

demo: .venv/installed
	$(BIN)/microzone demo .

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadfile

# Starts a real one-node Slurm, as root. Only for a throwaway machine.
test-cluster: .venv/installed-dev
	MICROZONE_TEST_CLUSTER=1 $(BIN)/pytest -q tests/workflow/test_cluster.py

bench: .venv/installed-dev .venv-peer/installed
	$(BIN)/python -m benchmarks.speed --peer .venv-peer/bin/python
	$(BIN)/python -m benchmarks.classification --peer .venv-peer/bin/python --rejection
	$(BIN)/python -m benchmarks.ground $(MICROZONE_FIELD_DATA)
	$(BIN)/python -m benchmarks.maps
	$(BIN)/python -m benchmarks.profiles

install: .venv/installed

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo --no-cache
	$(BIN)/snakefmt --check Snakefile workflow

docs: .venv/installed
	$(BIN)/python -m microzone.report.reference docs

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "microzone needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps --no-build-isolation -e .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install -q -r requirements-dev.txt
	touch $@

.venv-peer/installed: benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/pip install -q -r $<
	touch $@
