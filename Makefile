PYTHON ?= python3
BIN := .venv/bin

.PHONY: example test lint benchmark

example: .venv/product
	$(BIN)/cvxbudget solve configs/plant.yaml

test: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/product .venv-peers/peers
	$(BIN)/python -m benchmarks $(PARTS)

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: .venv/product
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

.venv-peers/peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet numpy ortools pyomo
	touch $@
