PROBLEM ?=
BOARD ?= icebreaker
# A table of demands, for a PROBLEM that is a file.
DEMANDS ?=
# tuned, paper, lean or winner; grid, folded, programmable, sparse or parallel. Without them, each command has its own default.
RULE ?=
ENGINE ?=
# For `make sim`: the runs on each build. All but the first have other demands, bands and locks.
RUNS ?= 4
PYTHON ?= python3
# For `make bench`: a folder of .col and .scen files, and the suites to run. See docs/benchmarks.md.
INSTANCES ?=
SUITES ?=

BIN := .venv/bin
# To save time, pip compiles nothing here, and Python keeps the bytecode of what is really imported. Many container
# images forbid that, so that every process would compile NumPy and cocotb again.
unexport PYTHONDONTWRITEBYTECODE
# A bare number means one of the paper's problems.
problems = $(or $(if $(filter 1 2 3 4 5 6 7 8,$(PROBLEM)),paper:$(PROBLEM),$(if $(PROBLEM),"$(PROBLEM)")),$(1))$(if $(DEMANDS), --demands "$(DEMANDS)")$(if $(RULE), --rule "$(RULE)")
engine = $(if $(ENGINE), --engine "$(ENGINE)")
pytest = $(BIN)/pytest -n auto --dist worksteal
need = command -v $(1) >/dev/null || { echo "$(1) is missing: install it (Debian, Ubuntu: apt install $(2))" >&2; exit 1; }

.PHONY: again help setup compilers simulator sim quick test test-long lint compare reproduce synth bench lock clean

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1|\2/p' Makefile | awk -F'|' '{printf "%-16s%s\n", $$1, $$2}'

setup: .venv/with-sim ## create .venv with the solver and the simulator

sim: simulator setup ## run the grid in lockstep with the model (PROBLEM=all, 1 to 8, or a file)
	@$(BIN)/hystnet sim $(call problems,paper:1 paper:2 paper:6)$(engine) --runs $(RUNS) --brief

quick: lint ## run the linters and the tests that build no hardware
	$(pytest) -q -m "not slow and not long"

test: simulator lint ## run the linters and every kind of test, on small designs (under 10 minutes)
	$(pytest) -m "not long"

test-long: simulator .venv/with-test ## run the tests that `make test` leaves out: full sizes, more cases, more bitstreams
	$(pytest) -m long

lint: .venv/with-test ## run ruff and mypy
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

compare: .venv/with-plot .venv/with-synth ## compare fixed point with float, into build/compare
	@$(BIN)/hystnet compare $(call problems,paper:6) --sweep -o build/compare

reproduce: .venv/with-plot ## repeat the paper's experiments, into build/reproduce
	@$(BIN)/hystnet reproduce -o build/reproduce

synth: .venv/with-synth ## build a bitstream (BOARD=icebreaker, hx8k, ulx3s, tangnano9k or tangnano20k), into build/synth
	@$(BIN)/hystnet synth $(call problems,$(if $(filter sparse parallel,$(ENGINE)),,paper:1))$(engine) --board $(BOARD) -o build/synth/$(BOARD)

bench: .venv/with-bench ## measure against CP-SAT, gcol and first-fit, into build/bench
	@$(BIN)/python -m benchmarks.run $(if $(INSTANCES),--instances "$(INSTANCES)") $(SUITES)

lock: .venv/with-test ## update requirements.lock after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --all-extras --no-header --no-annotate pyproject.toml -o requirements.lock

clean: ## remove .venv and build
	rm -rf .venv build dist

compilers:
	@$(call need,g++,g++)

simulator: compilers | .venv/checkout
	@$(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 15))' \
		|| { echo "the simulator (cocotb) needs Python 3.11 to 3.14: run make clean, then name one with PYTHON=..." >&2; exit 1; }

# .venv holds the path of its checkout. In a copy it would run the original's code, and after a move nothing at all.
# One that we did not make has no such note, but its activate script has the path too.
is_ours = if [ -f .venv/checkout ]; then [ "$$(cat .venv/checkout)" = "$$(pwd -P)" ]; \
	else grep -qsF "$$(pwd -P)/.venv" $(BIN)/activate; fi && [ -x $(BIN)/python ] && [ -x $(BIN)/pip ]

.venv/checkout: $(shell $(is_ours) || echo again)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
		|| { echo "Python 3.11 or newer is missing: install it, or name it with PYTHON=..." >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null \
		|| { echo "Python's venv module is missing: install it (Debian, Ubuntu: apt install python3-venv)" >&2; exit 1; }
	@$(is_ours) || { [ ! -e .venv ] || echo ".venv belongs to another folder, or is broken: making it again" >&2; \
		rm -rf .venv && $(PYTHON) -m venv .venv; }
	@pwd -P > $@

.venv/with-%: pyproject.toml requirements.lock .venv/checkout
	@echo "installing hystnet with its '$*' extra into .venv" >&2
	@$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c requirements.lock -e '.[$*]'
	@touch $@
