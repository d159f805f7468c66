# Written for GNU make 3.81, which macOS ships.

# A finished .venv keeps its interpreter until PYTHON names another.
ifndef PYTHON
PYTHON := $(shell test -f .venv/installed && test -x .venv/bin/python && echo .venv/bin/python || echo python3)
endif

# Inside the environment of environment.yml use that one; anywhere else build .venv.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/bin/crossdock)),)
PY := $(CONDA_PREFIX)/bin/python
READY :=
with =
else
PY := .venv/bin/python
READY := .venv/installed
with = $(addprefix .venv/with-,$(1))
endif
CLUSTER := $(if $(SCHEDULER),$(call with,cluster))
TESTING := $(call with,dev cluster html)
LOWEST := .cache/lowest

# Packages are installed without byte code, which is quicker; Python adds it for the modules that are used.
unexport PYTHONDONTWRITEBYTECODE

BUILD = "$(PY)" -m crossdock_lib.pipeline
OPTIONS = $(if $(PARAMS),--params "$(PARAMS)") $(if $(OUT),--out "$(OUT)") $(if $(SCHEDULER),--scheduler "$(SCHEDULER)")
NOTEBOOKS := $(sort $(basename $(notdir $(wildcard notebooks/[0-9][0-9]_*.ipynb))))
NUMBERS := $(sort $(foreach name,$(NOTEBOOKS),$(firstword $(subst _, ,$(name)))))

.PHONY: all test test-release lint lowest verify bench html lab clean help FORCE $(NOTEBOOKS) $(NUMBERS)
.NOTPARALLEL:  # one notebook at a time; each uses all cores

all: $(READY) $(CLUSTER)  ## make every table and figure
	@$(BUILD) run $(OPTIONS)

$(NOTEBOOKS) $(NUMBERS): $(READY) $(CLUSTER)
	@$(BUILD) run $@ $(OPTIONS)

test: $(TESTING)  ## run the tests, except the slow ones of test-release
	"$(PY)" -m pytest -n 2 --dist worksteal -m "not release"

test-release: $(TESTING)  ## run the slow tests: whole notebooks, packaging, the released examples
	"$(PY)" -m pytest -n 2 --dist worksteal -m release

lint: $(call with,dev)  ## run ruff and mypy
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

lowest: $(LOWEST)/installed  ## run the quick study at the lowest versions that pyproject.toml allows
	rm -rf $(LOWEST)/study
	$(LOWEST)/bin/python $(INSTALL) --no-deps --force-reinstall .
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/numba" $(LOWEST)/bin/crossdock reproduce $(LOWEST)/study --params data/examples/quick.yml

verify: $(READY) $(CLUSTER)  ## recompute everything, and fail if a committed table differs
	@$(BUILD) verify $(OPTIONS)

bench: $(call with,dev)  ## measure speed and memory; ONLY="ga exact" picks parts
	"$(PY)" -m tests.bench $(ONLY)

html: $(call with,html)  ## render the notebooks and docs to site/
	@$(BUILD) html $(OPTIONS)

lab: $(call with,lab)  ## open the notebooks in JupyterLab
	JUPYTER_PREFER_ENV_PATH=1 "$(PY)" -m jupyterlab

clean:  ## forget stored runs, compiled code and site/; keeps .venv, runs/ and all outputs
	rm -rf .cache site .staging-* .mypy_cache .pytest_cache .ruff_cache
	find crossdock_lib tests -name __pycache__ -prune -exec rm -rf {} +

help:  ## show this
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile
	@echo
	@echo 'One notebook, by number or name (make 05):'
	@printf '  %s\n' $(NOTEBOOKS)
	@echo
	@echo 'A changed study:    make all PARAMS=my.yml OUT=runs/mine'
	@echo 'On a Dask cluster:  make all SCHEDULER=tcp://HOST:8786'

# Installing. .venv starts with what the study needs; JupyterLab and each extra are added on first use.
# pyproject.toml says which packages, and requirements.txt which versions.
INSTALL = -m pip install --quiet --no-compile --no-warn-conflicts
declared = -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; print(*project$(1), sep="\n")'

# Over another interpreter's environment, venv would leave that interpreter in place.
IDENTITY = -c 'import sys; print(sys.base_prefix, sys.version)' 2>&1 || true
ifneq ($(shell "$(PYTHON)" $(IDENTITY)),$(shell .venv/bin/python $(IDENTITY)))
CLEAR := --clear
.venv/installed: FORCE
endif

.venv/installed: requirements.txt pyproject.toml
	@"$(PYTHON)" -c 'import platform, sys; \
	last = 13 if (sys.platform, platform.machine()) == ("darwin", "x86_64") else 14; \
	sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, last) else \
	"Python 3.11 to 3.%d is needed on this machine, not %d.%d: make PYTHON=python3.13" % ((last,) + sys.version_info[:2]))'
	"$(PYTHON)" -m venv $(CLEAR) .venv
	@$(PY) $(call declared,["dependencies"]) | grep -v '^jupyterlab' > $@.txt
	$(PY) $(INSTALL) -c requirements.txt -r $@.txt
	$(PY) $(INSTALL) --no-deps -e .
	@mv $@.txt $@

.venv/with-lab: .venv/installed
	$(PY) $(INSTALL) -c requirements.txt jupyterlab
	@touch $@

.venv/with-%: .venv/installed
	@$(PY) $(call declared,["optional-dependencies"]["$*"]) > $@.txt
	$(PY) $(INSTALL) -c requirements.txt -r $@.txt
	@mv $@.txt $@

$(LOWEST)/installed: pyproject.toml
	@"$(PYTHON)" -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 12) else \
	"The lowest versions have wheels only for Python 3.11 and 3.12: make lowest PYTHON=python3.12")'
	"$(PYTHON)" -m venv --clear $(LOWEST)
	@$(LOWEST)/bin/python $(call declared,["dependencies"]) | sed 's/>=/==/' > $@.txt
	$(LOWEST)/bin/python $(INSTALL) -r $@.txt .
	@mv $@.txt $@
