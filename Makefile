PYTHON ?= python3
BIN := .venv/bin
MIRROR ?= downloads

.PHONY: install install-moabb install-torch demo test test-slow test-moabb test-torch lint benchmarks

install: .venv/requirements.installed

install-moabb: .venv-moabb/requirements-moabb.installed

install-torch: .venv-torch/requirements-torch.installed

demo: .venv/requirements.installed
	$(BIN)/snakemake --cores all --configfile config/demo.yaml

test: .venv/requirements-dev.installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

test-slow: .venv/requirements-dev.installed
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

test-moabb: install-moabb
	.ci/without-network .venv-moabb/bin/pytest --numprocesses 2 tests/moabb_bridge

test-torch: install-torch
	.ci/without-network .venv-torch/bin/pytest --numprocesses 2 tests/networks

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/private_names.py
	$(BIN)/snakefmt --check Snakefile rules

benchmarks: .venv/requirements.installed install-moabb
	MOABB_PYTHON=.venv-moabb/bin/python $(BIN)/python -m benchmarks --mirror "$(MIRROR)" $(ONLY)

define install
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet $(1) --requirement $<
	$(@D)/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
endef

.venv/%.installed: envs/%.txt envs/requirements.txt pyproject.toml
	$(install)

.venv-moabb/%.installed: envs/%.txt envs/requirements.txt pyproject.toml
	$(install)

# braindecode imports torchaudio and needs none of its libraries, which may not load beside a CPU build.
.venv-torch/%.installed: envs/%.txt envs/requirements-moabb.txt envs/requirements.txt pyproject.toml
	$(call install,--no-compile)
	rm -f $(@D)/lib/*/site-packages/torchaudio/lib/*.so
