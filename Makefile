PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

KERNEL := generated/powermethod_kernel/_compiled.abi3.so
KERNEL_SOURCES := $(wildcard generated/powermethod_kernel/*.[ch]) tools/build_kernel.py
SIMPPM := $(BIN)/powermethod simppm examples/ex2percentiles.txt examples/ex2correlations.txt \
	-n 1000 --seed 7654321

.PHONY: demo kernel test lint derive audit docs bench figures wheel lowest sanitize

demo: $(VENV)/.runtime kernel
	@mkdir -p build
	@printf '\n== 1. The example of Koran and Headrick (2016). Its cubic misses two quartiles.\n\n'
	$(SIMPPM) -o build/ex2simdata.txt
	@printf '\n== 2. The same table with --exact, which meets every percentile.\n\n'
	$(SIMPPM) --exact --lower 18,0 -o build/ex2exact.txt --save-model build/ex2exact.toml
	@printf '\n== 3. A page with the figures and plots of that model.\n\n'
	$(BIN)/powermethod check build/ex2exact.toml --report build/report.html >build/report.txt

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

docs: $(VENV)/.documentation
	rm -rf docs/api build/docs
	$(BIN)/sphinx-build -q --fail-on-warning -b html docs build/docs
	@echo "Open build/docs/index.html"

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
	$(BIN)/python -m pip install -q -e ".[plot]"
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot,dask,derive,test,lint]"
	touch $@

$(VENV)/.documentation: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot,docs]"
	touch $@

$(VENV)/.benchmarks: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot,bench]"
	touch $@
