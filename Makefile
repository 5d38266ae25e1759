PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: site test lint setup bench

# Check the rulebook and build the site into build/site.
site: $(VENV)/.installed
	$(BIN)/tariffbook check
	$(BIN)/tariffbook check --book pjm-rpm
	$(BIN)/tariffbook docs build

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

# From a wheel, in an environment of its own.
bench:
	$(PYTHON) -m venv build/bench
	build/bench/bin/python -m pip install --quiet ".[bench]"
	for job in editing against_openfisca growth large_tables markets over_http in_an_editor; do \
	  build/bench/bin/python benchmarks/$$job.py || exit; echo; \
	done

setup: $(VENV)/.installed-dev

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.installed
