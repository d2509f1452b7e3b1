PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OPENCV_FOR_THREADS_NUM=1 $(BIN)/pytest
# Lints and formats the JavaScript. Only `lint` and `format` need it, and so npm.
BIOME := npx --yes --prefer-offline @biomejs/biome@2.6.12
# These only compute, and keep no time limit.
OFFLINE := tests/signals tests/study

# Only the modules that are used get compiled, which halves the time of an install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all test-live test-offline lint format

demo: .venv/run-ready
	$(BIN)/cotwatch demo

# Outside CI, this skips what needs a browser, a server or the real recordings.
test:
	QUICK=1 $(MAKE) --no-print-directory test-all

test-all: .venv/dev-ready
	$(MAKE) --no-print-directory --jobs=2 --keep-going test-live test-offline

# More workers than cores, since the tests of a running ward mostly wait for real time to pass.
# With more than four, the wards overload two cores and give up their heart rates.
test-live: .venv/dev-ready
	$(PYTEST) -n 4 --dist loadgroup --no-loadscope-reorder $(OFFLINE:%=--ignore=%)

# At low priority, they take the time that the running wards leave, and make none of them late.
test-offline: .venv/dev-ready
	nice -n 19 env $(PYTEST) -n 2 --dist worksteal $(OFFLINE)

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings

format: .venv/dev-ready
	$(BIN)/ruff format .
	$(BIOME) format --write

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/run-ready
