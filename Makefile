# `make demo` and `make test` do all set-up, in .venv. They need Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
TREE := .venv/source
LAYERS := ref fixed vectors hdl_models
SOURCES := pyproject.toml setup.py $(wildcard csrc/*/*.[ch])
INSTALL := NOMAFX_BUILD=native $(BIN)/python -m pip install --quiet --no-compile --editable

.PHONY: demo test lint golden links

demo: .venv/built links
	$(BIN)/nomafx vectors ldpc-ar3a --out out/vectors
	$(BIN)/nomafx verify out/vectors
	$(BIN)/nomafx loss sparse-4x6 --frame-errors 500 --plot out/loss.png

test: .venv/built .venv/test links
	$(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

lint: .venv/built .venv/test .venv/lint links
	PATH="$(CURDIR)/$(BIN):$$PATH" bash .ci/lint

golden: .venv/built links
	$(BIN)/python tests/golden.py

# Editors and linters do not follow the mapping of folders to the package, so put a tree of links
# on the environment's path.
links: | $(BIN)/python
	@mkdir -p $(TREE)/nomafx && find $(TREE)/nomafx -type l ! -exec test -e {} \; -delete
	@ln -sf $(addprefix ../../../,$(filter-out %__pycache__,$(wildcard app/*)) $(LAYERS)) $(TREE)/nomafx
	@for site in .venv/lib/*/site-packages; do echo ../../../source > $$site/nomafx-source.pth; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: $(SOURCES) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/test: pyproject.toml | .venv/built
	$(INSTALL) '.[cluster,hdl,test,test-hdl]'
	touch $@

.venv/lint: pyproject.toml | .venv/built
	$(INSTALL) '.[lint]'
	touch $@
