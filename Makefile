PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint typecheck docs docs-serve bench test-oldest test-install build/installed

demo: $(VENV)/core.stamp
	mkdir -p demo
	$(BIN)/dahfsp solve 20x2x6 --algorithm mpma-ql --out demo/schedule.json --gantt demo/gantt.png

test: $(VENV)/dev.stamp
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: $(VENV)/dev.stamp build/installed
	cd build/installed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p dahfsp_gym

# The theme warns of MkDocs 2, which pyproject.toml rules out.
docs docs-serve: export NO_MKDOCS_2_WARNING = 1

docs: $(VENV)/docs.stamp build/installed
	$(BIN)/python -m mkdocs build

docs-serve: $(VENV)/docs.stamp build/installed
	$(BIN)/python -m mkdocs serve

# mypy and mkdocstrings do not know setuptools' package-dir, so they get the installed layout as links.
build/installed:
	rm -rf $@ && mkdir -p $@/dahfsp_gym
	cd $@/dahfsp_gym && ln -s ../../../dahfsp_gym/* ../../../agents ../../../baselines ../../../experiments .

bench: $(VENV)/dev.stamp
	for name in speed size scaling startup; do $(BIN)/python -m tests.benchmarks.$$name || exit; done

# The core on the oldest Gymnasium, NumPy and Numba that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet -e '.[dev]' gymnasium==1.1.0 numpy==1.26.0 numba==0.61.0
	.venv-oldest/bin/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

test-install:
	PYTHON=$(PYTHON) bash tests/check_install.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/docs.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[docs]'
	touch $@ $(VENV)/core.stamp

$(VENV)/dev.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev,deep,milp,cluster,docs]'
	touch $@ $(VENV)/core.stamp $(VENV)/docs.stamp
