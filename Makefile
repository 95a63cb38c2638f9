PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce test lint lab bench refresh

reproduce: .venv/.installed
	$(BIN)/rmlib reproduce --out build

test: .venv/.installed-test
	$(BIN)/python -m pytest -n auto $(PYTEST_FLAGS)

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.installed
	$(BIN)/jupyter lab notebooks

bench: .venv/.installed-test
	@status=0; for script in benchmarks/bench_*.py; do echo "$$script"; $(BIN)/python $$script || status=1; done; exit $$status

refresh: .venv/.installed
	$(BIN)/python -m rmlib.runner.refresh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv; this takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/.installed-test: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv, with the test tools; this takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	@touch $@ .venv/.installed
