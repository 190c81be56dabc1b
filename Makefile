PYTHON ?= python3
BIN := .venv/bin
FOLDERS := cli web daemon deploy drivers dsp

ONLY ?= $(sort $(patsubst benchmarks/bench_%.py,%,$(wildcard benchmarks/bench_*.py)))

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/tremord demo $(ARGS)

test: .venv/compiled
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: .venv/installed build/typecheck/tremord
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint web/static/js
	PYTHONPATH=build/typecheck $(BIN)/lint-imports --no-cache

bench: .venv/installed build/peers
	set -e; for name in $(ONLY); do echo "== $$name"; OPENBLAS_NUM_THREADS=1 $(BIN)/python -u benchmarks/bench_$$name.py; done

build/peers: | .venv/installed
	$(BIN)/pip install --quiet --target $@ hvsrpy swprepost ipython

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# numba compiles disba on first use. Done once here, every test's process finds it in the cache.
.venv/compiled: .venv/installed
	$(BIN)/python -c "from tremord.drivers.simulator.grounds import SOFT as g; g.rayleigh_velocity([5]); g.love_velocity([5]); g.ellipticity([5])"
	touch $@

# Type checkers and editors cannot follow setuptools' package-dir mapping, so give them links.
build/typecheck/tremord:
	mkdir -p $@
	for folder in $(FOLDERS); do ln -s ../../../$$folder $@/$$folder; done
