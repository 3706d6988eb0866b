# Every target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
READY_TO_TEST := .venv/ready-to-test
EQUAL_ARMS := $(shell seq 31 60) 65 70 75 80 90 100
SHAN_WANG := $(BIN)/exactci coverage independent 10 10 --side lower --method wang,newcombe

.PHONY: run test test-floors test-r test-windows test-arm lint check-package tables bench sweep reproduce docs

run: $(READY)
	$(BIN)/exactci paired 9 20 3

# Many tests start the command, which is quicker from bytecode. So is collecting the tests.
test: $(READY_TO_TEST)
	$(BIN)/python -m compileall -q exactci
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

# The tests with the oldest release of each library that pyproject.toml allows.
test-floors: $(READY_TO_TEST)
	rm -rf build/floors
	$(PYTHON) -m venv build/floors
	$(BIN)/python .ci/floors.py > build/floors/pins.txt
	build/floors/bin/python -m pip install -q -c build/floors/pins.txt -e ".[dev]"
	OPENBLAS_NUM_THREADS=1 build/floors/bin/pytest -q -n auto --dist worksteal $(TESTS)

# The R package, against the command of this checkout. A warning of R CMD check is a failure.
test-r: $(READY)
	rm -rf build/r
	mkdir -p build/r
	cd build/r && R CMD build ../../r
	cd build/r && PATH="$(CURDIR)/$(BIN):$$PATH" EXACTCI_TABLES="$$PWD/tables" \
		_R_CHECK_FORCE_SUGGESTS_=false R CMD check --no-manual *.tar.gz
	! grep WARNING build/r/*.Rcheck/00check.log

# These two are slow, and install Debian packages. Choose tests with TESTS=tests/reading.
test-windows: $(READY)
	sh tests/platforms/windows.sh $(or $(TESTS),-n auto)

test-arm: $(READY)
	sh tests/platforms/arm.sh

lint: $(READY_TO_TEST)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Install from a wheel and from a git URL, outside the checkout, and run the main commands.
check-package: $(READY_TO_TEST)
	$(BIN)/python .ci/check_package.py

# Built aside and proved first, so that a failure leaves the shipped tables as they are.
tables: $(READY)
	rm -rf build/tables
	$(BIN)/exactci build-tables --tables build/tables --n 1..100
	$(BIN)/exactci build-tables --tables build/tables --n1 1..40 --n2 1..40 --alpha 0.05,0.025
	for measure in ratio odds-ratio; do \
		build="$(BIN)/exactci build-tables --tables build/tables --alpha 0.025 --measure $$measure"; \
		$$build --n 1..100 --n1 1..30 --n2 1..30 || exit; \
		for n in $(EQUAL_ARMS); do $$build --n1 $$n --n2 $$n || exit; done; \
	done
	$(BIN)/exactci tables verify build/tables
	cp tables/README.md build/tables
	rm -rf tables
	mv build/tables tables
	$(BIN)/python -m exactci.store.checksums

# Choose parts with, for example, make bench PARTS="lookup batch".
bench: $(READY_TO_TEST)
	$(BIN)/python -m benchmarks $(PARTS)

# Search each exact method for crashes, long waits and lost evidence. Try SWEEP="scas-exact --cases 200 --seed 2".
sweep: $(READY)
	$(BIN)/python -m fault_search $(SWEEP)

reproduce: $(READY)
	$(BIN)/python -m reproduction
	mkdir -p build
	$(SHAN_WANG) --plot build/shan-wang.png

# Rewrite the library's page, the words to cite and every example's output, and draw the figures.
docs: $(READY_TO_TEST)
	$(BIN)/python tests/helpers/library_page.py
	$(BIN)/python tests/helpers/citing_page.py
	$(BIN)/python tests/helpers/doc_examples.py
	$(BIN)/exactci coverage independent 20 20 --method wang,newcombe,wald --plot docs/coverage.png
	$(SHAN_WANG) --plot docs/shan-wang.png

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e .
	touch $@

$(READY_TO_TEST): $(READY)
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@
