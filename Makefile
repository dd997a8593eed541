PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# In this mode a checkout named mdacorr in the working directory does not hide the package.
EDITABLE := --config-settings editable_mode=compat --editable
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1
PYTEST := $(ONE_THREAD) $(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal
# What the MDAKit registry installs to run the tests.
REGISTRY_TESTS := $(shell sed -n '/^test_dependencies/{n;s/.*pip install //p;}' metadata.yaml)
# Containers often set this. Each process of the tests would then compile all the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo dev test test-slow test-all lint docs bench calibrate check-wheel

demo: $(VENV)/.base
	$(BIN)/mdacorr demo --force

# All that test, lint and docs need, in one go.
dev: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile $(EDITABLE) ".[test,lint,docs]"
	touch $(VENV)/.base $(VENV)/.test $(VENV)/.lint $(VENV)/.docs

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow

test-all: test test-slow

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(ONE_THREAD) $(BIN)/sphinx-build -W --keep-going -q -b html docs docs/_build/html

bench: $(VENV)/.bench
	$(ONE_THREAD) PYTHONPATH=. $(BIN)/python benchmarks/run.py $(ONLY)

calibrate: $(VENV)/.base
	$(BIN)/python -m calibration $(ONLY)

# The wheel is built from the sdist, so this checks both. A copy keeps it apart from other targets.
check-wheel:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	mkdir "$$scratch/source"; git ls-files -z | xargs -0 tar -cf - | tar -xf - -C "$$scratch/source"; \
	cd "$$scratch"; $(PYTHON) -m venv env; env/bin/python -m pip install --quiet build; \
	env/bin/python -m build --outdir dist source >log 2>&1 || { cat log; exit 1; }; \
	env/bin/python -m pip install --quiet --no-compile dist/*.whl; \
	env/bin/mdacorr demo --quiet; test -s mdacorr-demo/report.html; \
	env/bin/python -m pip install --quiet --no-compile $(REGISTRY_TESTS); \
	env -u CI env/bin/pytest --collect-only -q source/tests >log 2>&1 || { tail -40 log; exit 1; }

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(EDITABLE) .
	touch $@

$(VENV)/.%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(EDITABLE) ".[$*]"
	touch $@
