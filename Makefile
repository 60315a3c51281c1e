# `make demo` and `make test` do all set-up, in .venv. They need Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml setup.py $(wildcard csrc/*.[ch] csrc/host/*.[ch])
INSTALL := NOMAFX_BUILD=native $(BIN)/python -m pip install --quiet --no-compile --editable

.PHONY: demo test lint golden

demo: .venv/built
	$(BIN)/nomafx vectors ldpc-ar3a --out out/vectors
	$(BIN)/nomafx verify out/vectors
	$(BIN)/nomafx loss sparse-4x6 --frame-errors 500 --plot out/loss.png

test: .venv/built .venv/test
	$(BIN)/python -m pytest -n auto $(ARGS)

lint: .venv/built .venv/test .venv/lint
	PATH="$(CURDIR)/$(BIN):$$PATH" bash .ci/lint

golden: .venv/built
	$(BIN)/python tests/golden.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: $(SOURCES) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/test: pyproject.toml | .venv/built
	$(INSTALL) '.[cluster,hdl,test]'
	touch $@

.venv/lint: pyproject.toml | .venv/built
	$(INSTALL) '.[lint]'
	touch $@
