PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: app demo test lint

app: $(VENV)/.run
	$(BIN)/fitkit app

demo: $(VENV)/.run
	$(BIN)/fitkit demo --out fitkit-demo --overwrite

test: $(VENV)/.test
	$(BIN)/python -m compileall -q fitkit
	$(BIN)/python -c "from fitkit.models.filling.marching import compile_now; compile_now()"
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test]"
	touch $@
