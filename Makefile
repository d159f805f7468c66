# Written for GNU make 3.81, which macOS ships.
PYTHON ?= python3

# Inside the environment of environment.yml use that one; anywhere else build .venv.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/bin/crossdock)),)
PY := $(CONDA_PREFIX)/bin/python
READY :=
else
PY := .venv/bin/python
READY := .venv/installed
endif

# Packages are installed without byte code, which is quicker; Python adds it for the modules that are used.
unexport PYTHONDONTWRITEBYTECODE

BUILD = "$(PY)" -m crossdock_lib.build
OPTIONS = $(if $(PARAMS),--params "$(PARAMS)") $(if $(OUT),--out "$(OUT)") $(if $(SCHEDULER),--scheduler "$(SCHEDULER)")
NOTEBOOKS := $(sort $(basename $(notdir $(wildcard notebooks/[0-9][0-9]_*.ipynb))))
NUMBERS := $(sort $(foreach name,$(NOTEBOOKS),$(firstword $(subst _, ,$(name)))))

.PHONY: all test lint verify bench html lab clean help $(NOTEBOOKS) $(NUMBERS)
.NOTPARALLEL:  # one notebook at a time; each uses all cores

all: $(READY)  ## make every table and figure
	@$(BUILD) run $(OPTIONS)

$(NOTEBOOKS) $(NUMBERS): $(READY)
	@$(BUILD) run $@ $(OPTIONS)

test: $(READY)  ## run the tests
	"$(PY)" -m pytest

lint: $(READY)  ## run ruff and mypy
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

verify: $(READY)  ## recompute everything, and fail if a committed table differs
	@$(BUILD) verify $(OPTIONS)

bench: $(READY)  ## measure speed and memory; ONLY="ga exact" picks parts
	"$(PY)" -m tests.bench $(ONLY)

html: $(READY)  ## render the notebooks and docs to site/
	@$(BUILD) html $(OPTIONS)

lab: $(READY)  ## open the notebooks in JupyterLab
	JUPYTER_PREFER_ENV_PATH=1 "$(PY)" -m jupyterlab

clean:  ## forget stored runs, compiled code and site/; keeps .venv, runs/ and all outputs
	rm -rf .cache site .staging-* .mypy_cache .pytest_cache .ruff_cache
	find crossdock_lib tests -name __pycache__ -prune -exec rm -rf {} +

help:  ## show this
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile
	@echo
	@echo 'One notebook, by number or name (make 05):'
	@printf '  %s\n' $(NOTEBOOKS)
	@echo
	@echo 'A changed study:    make all PARAMS=my.yml OUT=runs/mine'
	@echo 'On a Dask cluster:  make all SCHEDULER=tcp://HOST:8786'

.venv/installed: requirements.txt pyproject.toml
	@"$(PYTHON)" -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	"$(PYTHON)" -m venv .venv
	.venv/bin/python -m pip install --quiet --no-compile --no-deps -r requirements.txt -e .
	touch $@
