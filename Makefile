PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

# The commits that bench-compare compares, and further flags for asv.
BASE ?= HEAD~1
HEAD ?= HEAD
ASV_FLAGS ?=
# The parts of bench to run. By default all.
PARTS ?=

.PHONY: figures quick test test-installed test-slurm lint bench bench-compare bench-once bench-site

figures: $(READY)
	$(BIN)/snakemake all

quick: $(READY)
	$(BIN)/snakemake all --configfile config/quick.yaml

# One more worker than cores, since the tests of the workflow spend some time waiting.
test: $(READY)
	$(BIN)/pytest -n 3 --dist worksteal

test-installed: $(READY)
	$(BIN)/pytest -m installed

test-slurm: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[slurm]'
	$(BIN)/pytest -m slurm -s

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks.ratios $(PARTS)

bench-compare: $(READY)
	$(BIN)/python -m benchmarks.compare $(BASE) $(HEAD) $(ASV_FLAGS)

bench-once: $(READY)
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --environment existing --quick --dry-run --show-stderr $(ASV_FLAGS)

bench-site: $(READY)
	$(BIN)/asv publish

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
