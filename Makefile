PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := cli dp formulations instances learning model presentation processes solving verify

.PHONY: demo test test-slow lint

demo: $(VENV)/installed
	$(BIN)/fairtargets demo

test: $(VENV)/installed
	$(BIN)/pytest -n auto -m "not slow" $(ARGS)

test-slow: $(VENV)/installed
	$(BIN)/pytest -n auto -m slow $(ARGS)

# mypy cannot follow the folder mapping in pyproject.toml, so it reads a throw-away tree of links.
lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@tree=$$(mktemp -d) && trap 'rm -r $$tree' EXIT && mkdir $$tree/fairtargets && \
	ln -s "$(CURDIR)"/api/*.py $(foreach name,$(PACKAGES),"$(CURDIR)/$(name)") $$tree/fairtargets && \
	MYPYPATH=$$tree $(BIN)/mypy -p fairtargets

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
