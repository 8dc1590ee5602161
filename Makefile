PYTHON ?= python3
BIN := .venv/bin
# As a variable, the constraints also reach the environment that builds the package.
PIP := PIP_CONSTRAINT=constraints.txt $(BIN)/pip install --quiet --no-compile
# pip would make byte code on one core, and for much that is never imported. A file may fail, as in pip.
BYTE_CODE := $(BIN)/python -m compileall -qq -j0 -x '/(tests|plotly)/' .venv/lib gyrostat fsw sim hil || true
C_FILES = $(shell find firmware_c tests -name '*.[ch]' ! -path 'tests/formats/*' ! -name records.h ! -name constants.h ! -name ranges.h)
WARNINGS := -std=c11 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror

.PHONY: demo install test lint coverage proof format header docs site bench install-check system-packages

demo: install
	$(BIN)/gyrostat run cubesat_nadir

install: .venv/installed

test: .venv/installed-dev system-packages
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet

lint: .venv/installed-dev site
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@echo "clang-format, cc and cppcheck on the C sources"
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	@$(CC) $(WARNINGS) -fsyntax-only -Ifirmware_c/core $(shell find firmware_c/core -name '*.c')
	@cppcheck --quiet --error-exitcode=1 --enable=warning,portability,performance --std=c11 \
		-U__cplusplus -Ifirmware_c/core $(filter firmware_c/%.c,$(C_FILES))

coverage: .venv/installed-dev
	$(BIN)/python -m tests.support.c_coverage

proof: .venv/installed-dev
	$(BIN)/python -m tests.support.proofs $(PROOFS)

format: .venv/installed-dev header
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .
	@$(BIN)/clang-format -i $(C_FILES)

header: install
	$(BIN)/python -m fsw.compile

docs: install
	$(BIN)/python -m hil.schema.reference docs

site: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

install-check:
	PYTHON="$(PYTHON)" bash .ci/install-check

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

system-packages:
	@bash .ci/system-packages

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[compile]'
	$(BYTE_CODE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[dev]'
	$(BYTE_CODE)
	@touch .venv/installed $@
