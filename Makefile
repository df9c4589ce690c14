PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

KERNEL := generated/powermethod_kernel/_compiled.abi3.so
KERNEL_SOURCES := $(wildcard generated/powermethod_kernel/*.[ch]) tools/build_kernel.py

.PHONY: demo kernel test lint derive audit bench figures wheel lowest sanitize

demo: $(VENV)/.runtime kernel
	mkdir -p build
	$(BIN)/powermethod simppm examples/ex2percentiles.txt examples/ex2correlations.txt \
		-n 1000 --seed 7654321 -o build/ex2simdata.txt

kernel: $(KERNEL)

test: $(VENV)/.development kernel
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

derive: $(VENV)/.development
	$(BIN)/python -m derive
	$(MAKE) kernel

audit: $(VENV)/.development
	$(BIN)/python -m audit

bench: $(VENV)/.benchmarks kernel
	$(BIN)/python -m benchmarks $(BENCH)

figures:
	$(MAKE) bench BENCH="--write $(BENCH)"

wheel: $(VENV)/.development
	$(BIN)/python .ci/check_wheel.py

sanitize: $(VENV)/.development
	$(BIN)/python .ci/check_sanitizers.py

lowest: $(VENV)/.development
	$(BIN)/python .ci/check_lowest.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Without a compiler this says so, and make carries on with the NumPy engine.
$(KERNEL): $(KERNEL_SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install -q "setuptools>=65.5"
	-$(BIN)/python tools/build_kernel.py

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot,dask,derive,test,lint]"
	touch $@

$(VENV)/.benchmarks: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot,bench]"
	touch $@
