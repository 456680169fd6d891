PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt

.PHONY: demo test lint docs tutorials refresh-tutorials pins lowest clean

demo: $(VENV)/.core
	$(BIN)/neurosig demo --out neurosig-demo

# One thread per test process: several processes would otherwise fight over the cores.
test: $(VENV)/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

tutorials: $(VENV)/.dev
	$(BIN)/python scripts/run_guides.py
	$(BIN)/python scripts/run_tutorials.py

refresh-tutorials: $(VENV)/.dev
	$(BIN)/python scripts/run_tutorials.py --refresh

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml --output-file constraints.txt

lowest: $(BIN)/uv
	scripts/check_lowest.sh $(abspath $(BIN))/uv $(PYTHON)

clean:
	rm -rf $(VENV) neurosig-demo site dist

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

# iisignature's build needs numpy without declaring it, so it comes last and without isolation.
$(VENV)/.dev: $(VENV)/.core
	$(INSTALL) --editable ".[all]" --group dev
	$(INSTALL) --no-build-isolation iisignature
	touch $@
