# Each target installs the system packages it needs, and says so.

BARYCAS := target/release/barycas
VENV := target/venv
PYTHON := $(VENV)/bin/python
LIBRARY := $(if $(filter Darwin,$(shell uname)),dylib,so)
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: build demo test lint oracles wheel exports docs study fuzz bench tools python judges

build: tools
	cargo build --locked --release --package barycas-cli

demo: build
	@$(BARYCAS) examples/demo.bc

# The package's tests use the debug build of its native module.
test: tools judges
	cargo build --locked --workspace --all-targets
	cargo test --locked --workspace
	cp target/debug/lib_native.$(LIBRARY) python/barycas/_native.abi3.so
	PYTHONPATH=$(CURDIR)/python $(PYTHON) -m pytest --quiet -o cache_dir=target/pytest python/tests

wheel: tools python
	$(PYTHON) -m pip wheel --no-deps --wheel-dir target/wheels .

lint: tools judges
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy

# Seeded comparisons with SymPy, mpmath and Arb.
oracles: build judges
	$(PYTHON) tests/oracles/round_trip.py $(BARYCAS)
	$(PYTHON) tests/oracles/integrals.py $(BARYCAS)
	$(PYTHON) tests/oracles/functions.py $(BARYCAS)

# Compiles the LaTeX of every example, and runs exported code against the engine's values.
exports: build judges
	@scripts/require pdflatex booktabs octave
	$(PYTHON) scripts/check_exports.py $(BARYCAS)
	$(PYTHON) tests/oracles/exports.py $(BARYCAS)

docs: build
	$(BARYCAS) -e 'help all' > docs/builtins.md
	$(BARYCAS) docs/figure.bc > /dev/null

study: build judges
	$(PYTHON) tests/oracles/functions.py $(BARYCAS) 20000
	cargo run --locked --release --bin study -- linear 528
	cargo run --locked --release --bin study -- nonlinear 200
	cargo run --locked --release --bin study -- hostile 10800
	cargo run --locked --release --bin study -- functions 300
	cargo run --locked --release --bin study -- unbounded 138
	cargo run --locked --release --bin study -- memory 800
	cargo run --locked --release --bin study -- large 240
	cargo run --locked --release --bin study -- certify 2000
	cargo test --locked --package barycas-tests -- --ignored

FUZZ_SECONDS := 600
fuzz: tools
	for parser in script latex csv; do cargo run --locked --bin fuzz -- $$parser $(FUZZ_SECONDS) || exit; done

bench: build python
	$(PYTHON) -m pip install --quiet -r benches/requirements.txt
	$(PYTHON) benches/compare.py $(BARYCAS)
	$(PYTHON) benches/budgets.py $(BARYCAS)
	$(PYTHON) benches/large.py $(BARYCAS)
	$(PYTHON) benches/kernels.py $(BARYCAS)
	$(PYTHON) benches/approximation.py $(BARYCAS)
	$(PYTHON) -m pip install --quiet --force-reinstall --no-deps .
	$(PYTHON) benches/package.py

tools:
	@scripts/require cc m4 cargo

python:
	@scripts/require venv
	@test -x $(VENV)/bin/pip || python3 -m venv $(VENV)

judges: python
	@$(PYTHON) -m pip install --quiet -r tests/oracles/requirements.txt
