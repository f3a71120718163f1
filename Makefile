# Each target makes its own virtual environment, so Python 3.11 or later is all that it needs.
PYTHON ?= python3
DEV := .venv-dev/bin
PLUGINS := $(wildcard plugins/*/pyproject.toml)
EVERYTHING := --editable ".[dev]" $(patsubst %/pyproject.toml,--editable %,$(PLUGINS))
# The number of test processes. With 0, the tests run in pytest's own.
JOBS ?= auto

.PHONY: demo test test-lowest lint docs docs-output install-check

demo: .venv/installed
	.venv/bin/sisframe demo

test: .venv-dev/installed
test-lowest: .venv-lowest/installed
# Compile first, so that the test processes do not each do it.
test test-lowest:
	$(<D)/bin/sisframe precompile
	OPENBLAS_NUM_THREADS=1 $(<D)/bin/pytest -q -n $(JOBS)

lint: .venv-dev/installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy

docs: .venv-dev/installed
	rm -rf build/site
	$(DEV)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site

docs-output: .venv-dev/installed
	$(DEV)/python -m tests.pages
	$(DEV)/python examples/company.py docs/images/company.png

install-check:
	PYTHON=$(PYTHON) bash tests/install_check.sh

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable .
	touch $@

.venv-dev/installed: pyproject.toml $(PLUGINS)
	$(PYTHON) -m venv .venv-dev
	$(DEV)/pip install --quiet $(EVERYTHING)
	touch $@

.venv-lowest/installed: pyproject.toml $(PLUGINS)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python tests/lowest_versions.py $^ > $(@D)/constraints.txt
	$(@D)/bin/pip install --quiet --constraint $(@D)/constraints.txt $(EVERYTHING)
	touch $@
