PYTHON ?= python3
VENV ?= .venv
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
BUNDLE_VENV ?= build/venv
BUNDLE_PYTHON := $(BUNDLE_VENV)/$(SCRIPTS)/python

.PHONY: demo test lint bench check-install bundle check-bundle

demo: $(VENV)/installed
	$(BIN)/eegstream demo $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 3 $(ARGS)

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

check-install: $(VENV)/installed-dev
	$(BIN)/python -m tests.check_install

bundle: $(BUNDLE_VENV)/installed
	$(BUNDLE_PYTHON) -m bundle $(ARGS)

check-bundle: bundle
	$(BUNDLE_PYTHON) -m bundle.check

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

$(BUNDLE_VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(BUNDLE_VENV)
	$(BUNDLE_PYTHON) -m pip install --quiet --disable-pip-version-check --editable ".[bundle]"
	touch $@
