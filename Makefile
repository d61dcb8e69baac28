PYTHON ?= python3
BIN := .venv/bin
MIRROR ?= downloads

.PHONY: install demo test lint benchmarks

install: .venv/requirements.installed

demo: .venv/requirements.installed
	$(BIN)/snakemake --cores all --configfile config/demo.yaml

test: .venv/requirements-dev.installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules

benchmarks: .venv/requirements-benchmarks.installed
	$(BIN)/python -m benchmarks --mirror "$(MIRROR)" $(ONLY)

.venv/%.installed: envs/%.txt envs/requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement $<
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
