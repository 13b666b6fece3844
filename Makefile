PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
INSTALLED := .venv/.installed

.PHONY: install compiled demo desk test test-slow lint bench lock

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

# As an installed wheel has it. Where Python may not write bytecode, each command would compile the source again.
compiled: install
	$(BIN)/python -m compileall -q assets hubmark pipelines benchmarks

demo: install
	$(BIN)/hubmark --home "$${HUBMARK_HOME:-hubmark-demo}" demo

# Opens the desk on the workspace that `make demo` has filled.
desk: install
	$(BIN)/hubmark --home "$${HUBMARK_HOME:-hubmark-demo}" desk

test: compiled
	$(PYTEST) -m "not slow"

# The quick tests of the rules run again here, so that the second calculations check each of their values.
test-slow: compiled
	$(PYTEST) --tables -m slow
	$(PYTEST) --tables -m "not slow and not tables" tests/markets tests/workspace

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: compiled
	$(BIN)/python -m benchmarks $(BENCH)

# Needs uv, which resolves for every platform and Python version at once.
lock:
	uv pip compile pyproject.toml --extra dev --extra postgres --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements.lock
