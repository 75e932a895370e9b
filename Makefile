PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench

demo: .venv/.run
	$(BIN)/landweb example shadow demo/shadow --overwrite
	$(BIN)/landweb run demo/shadow/scenario.toml -o demo/shadow/out --overwrite
	$(BIN)/landweb example pond demo/pond --overwrite
	$(BIN)/landweb run demo/pond/scenario.toml -o demo/pond/out --overwrite

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]"
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@ .venv/.run
