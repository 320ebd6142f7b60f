PYTHON ?= python3
BIN := .venv/bin
# Wheels come first, since the newest llvmlite has none for some machines.
# pip would make bytecode on one core, and for the libraries' own tests and tools too.
INSTALL := $(BIN)/pip install --quiet --prefer-binary --no-compile --editable
BYTECODE := $(BIN)/python -m compileall -qq -j0 -x '/(tests?|pip|setuptools|mypyc|numba/cuda)/' asr_cli .venv/lib || true
# glibc would hand each large array's memory back, and the next test would fault it in again.
TEST_ENV := MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 ASR_THREADS=1
PYTEST_FLAGS := --numprocesses 2 --dist worksteal

.PHONY: run test test-oldest lint bench reliability

run: .venv/.installed  ## Set up, and price the reference contract
	@$(BIN)/asr price configs/total_sa.yaml

test: .venv/.installed-dev  ## Set up, and run the tests
	$(TEST_ENV) $(BIN)/pytest $(PYTEST_FLAGS)

test-oldest:  ## Run the tests on the oldest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > .venv-oldest/pins.txt
	.venv-oldest/bin/pip install --quiet --prefer-binary --constraint .venv-oldest/pins.txt --editable '.[dev]'
	.venv-oldest/bin/asr simulate --paths 1 --plot .venv-oldest/first.png > /dev/null  # fills the caches of code and fonts
	$(TEST_ENV) .venv-oldest/bin/pytest $(PYTEST_FLAGS)

lint: .venv/.installed-dev  ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed  ## Measure speed, memory and accuracy
	$(BIN)/python benchmarks/run.py

reliability: .venv/.installed  ## Check the error estimate on 400 random scenarios
	$(BIN)/python tests/reliability.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@$(BYTECODE)
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@$(BYTECODE)
	@touch $@ .venv/.installed
