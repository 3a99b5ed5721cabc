PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test slow fuzz minimum verification gallery honesty references paraview benchmark

demo: .venv/installed
	$(BIN)/femcli solve cases/wall_bracket.yaml

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m compileall -q femcli
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m 'not slow'

slow: .venv/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m slow

fuzz: .venv/installed-test
	FUZZ_EXAMPLES=20000 $(BIN)/pytest -q -n auto --maxprocesses 4 tests/test_fuzz.py

# The lowest versions that pyproject.toml allows, in an environment of their own.
minimum:
	$(PYTHON) -m venv --clear .minimum
	grep -Eo '"[a-z0-9]+>=[0-9.]+"' pyproject.toml | grep -v setuptools | tr -d '"' | sed 's/>=/==/' > .minimum/pins
	.minimum/bin/python -m pip install --quiet --constraint .minimum/pins --editable '.[all,test]'
	.minimum/bin/pytest -q -n auto --maxprocesses 4

verification: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/verification.py

gallery: .venv/installed
	$(BIN)/python benchmarks/gallery.py

honesty: .venv/installed
	$(BIN)/python benchmarks/honesty.py --seed 2039 --count 450 --publish

references: .peers/installed
	.peers/bin/python benchmarks/references.py

paraview: .venv/installed
	$(BIN)/python benchmarks/paraview_check.py

benchmark: .venv/installed .peers/installed
	.peers/bin/python benchmarks/race.py --femcli $(BIN)/femcli
	$(BIN)/python benchmarks/scaling.py --huge
	$(BIN)/python benchmarks/large_input.py
	$(BIN)/python benchmarks/shortcuts.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[all]'
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[all,test]'
	touch .venv/installed $@

.peers/installed:
	$(PYTHON) -m venv .peers
	.peers/bin/python -m pip install --quiet ngsolve numpy scipy meshio pythoncdt
	touch $@
