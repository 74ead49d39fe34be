PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal
BENCHMARKS ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))

.PHONY: help demo test test-slow lint format emulator flash bench figures package clean

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-9s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

demo: $(READY) ## replay the example fault, and write its report to build/report.html
	@mkdir -p build
	$(BIN)/microrelay replay examples/records/ag_fault.cfg --settings examples/towers/line.toml --report build/report.html

test: $(READY)-dev ## run the tests; those that need the emulator skip until `make emulator`
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(READY)-dev ## run the rest of them: the real-time budget, upgrades, the studies' reports and long sweeps
	$(PYTEST) -m slow $(ARGS)

lint: $(READY)-dev ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)-dev ## put the style right
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

emulator: $(READY) ## build the Cortex-M MicroPython that `--device emulator` runs
	$(BIN)/python -m tools.emulator.build

flash: $(READY) ## flash a board: make flash SETTINGS=line.toml [DEVICE=/dev/ttyACM0]
	$(if $(SETTINGS),,$(error name the settings file: make flash SETTINGS=line.toml))
	$(BIN)/microrelay flash --settings "$(SETTINGS)" $(if $(DEVICE),--device "$(DEVICE)")

bench: $(READY)-dev ## measure speed and accuracy: make bench [BENCHMARKS="replay comtrade"]
	@missed=; for name in $(BENCHMARKS); do \
		echo "== $$name"; $(BIN)/python -m tests.benchmarks.bench_$$name || missed="$$missed $$name"; \
	done; test -z "$$missed" || { echo "missed:$$missed"; exit 1; }

figures: $(READY)-dev ## redraw the manual's pictures: make figures [FIGURES="zones wiring"]
	$(BIN)/python -m docs.figures $(FIGURES)

package: $(READY)-dev ## build the wheel, and check that it and a git install replay outside the checkout
	$(BIN)/python -m tests.package_check

clean: ## remove the environment and everything built
	rm -rf .venv build dist .*_cache .hypothesis

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(READY)-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(READY)
