PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/.installed  ## Set up, and price the reference contract
	@$(BIN)/asr price configs/total_sa.yaml

test: .venv/.installed-dev  ## Set up, and run the tests
	$(BIN)/pytest

lint: .venv/.installed-dev  ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@$(BIN)/python -m compileall -q asr_cli
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@$(BIN)/python -m compileall -q asr_cli
	@touch $@ .venv/.installed
