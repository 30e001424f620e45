# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-cluster test-lowest lint docs bench

demo: $(VENV)/.library
	$(BIN)/actuarial demo

test: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

# The tests that take many seconds each, and every release's examples and manual, taken from git.
test-slow: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m slow

# Spark (which needs Java 17) and Dask.
test-cluster: $(VENV)/.cluster
	$(BIN)/python -m pytest -m cluster

# The lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: | $(BIN)/python
	bash .ci/check-lowest $(BIN)/python

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	bash .ci/check-source $(BIN)/python

# Into build/site. The API reference reads the package laid out as it is installed.
docs: $(VENV)/.docs
	rm -rf build/staged && mkdir -p build/staged
	cp -r actuarial_objects build/staged && cp -r repository build/staged/actuarial_objects
	$(BIN)/python -m mkdocs build

bench: $(VENV)/.tools
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.library: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[workbench]'
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.library

$(VENV)/.cluster: $(VENV)/.tools
	$(BIN)/python -m pip install --quiet --editable '.[dev,cluster-tests]'
	touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@
