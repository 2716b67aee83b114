# `make run` and the test targets do all their own set-up. SYSTEM_PACKAGES=no keeps them from calling apt.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow test-all lint generated bench packages-run packages-test packages-test-all

run: packages-run .venv/run
	$(BIN)/vblend run

# The quick tests, which need no Wine and no browser.
test: packages-test .venv/dev
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

# The other tests: Wine, the browser, packaging, the audit, and the longer runs of the whole suite.
# They spend a quarter of their time waiting for Wine, so it takes three workers to fill two cores.
test-slow: packages-test-all .venv/dev
	$(BIN)/pytest -n 3 --dist loadgroup -m slow

# Both kinds in one run.
test-all: packages-test-all .venv/dev
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The files that are made from specs/ and from the types. The tests fail if they are stale.
generated: .venv/run
	$(BIN)/vblend vectors
	$(BIN)/vblend rules --markdown > docs/rules.md
	$(BIN)/python -c "from vblend.jobs.schemas import *; print(end=spec_schema())" > specs/spec.schema.json
	$(BIN)/python -c "from vblend.jobs.schemas import *; print(end=protocol_schema())" > docs/protocol.schema.json

bench: packages-run .venv/dev
	$(BIN)/python benchmarks/speed.py

packages-run packages-test packages-test-all: packages-%:
	@PYTHON="$(PYTHON)" sh .ci/packages $*

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'vblend needs Python 3.11 or newer; set PYTHON=')"
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/run
