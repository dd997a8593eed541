PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# In this mode a checkout named mdacorr in the working directory does not hide the package.
EDITABLE := --config-settings editable_mode=compat --editable

.PHONY: demo test lint docs bench calibrate check-wheel

demo: $(VENV)/.base
	$(BIN)/mdacorr demo --force

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -W --keep-going -q -b html docs docs/_build/html

bench: $(VENV)/.bench
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 $(BIN)/python benchmarks/run.py $(ONLY)

calibrate: $(VENV)/.base
	$(BIN)/python -m calibration $(ONLY)

# The wheel is built from the sdist, so this checks both.
check-wheel: $(VENV)/.lint
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(BIN)/python -m build --outdir "$$scratch/dist" . >"$$scratch/log" 2>&1 \
		|| { cat "$$scratch/log"; exit 1; }; \
	$(PYTHON) -m venv "$$scratch/env"; cd "$$scratch"; \
	env/bin/python -m pip install --quiet --no-compile dist/*.whl; \
	env/bin/mdacorr demo --quiet; test -s mdacorr-demo/report.html

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(EDITABLE) .
	touch $@

$(VENV)/.%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(EDITABLE) ".[$*]"
	touch $@
