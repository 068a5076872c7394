PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := certificates cli dp formulations instances learning model presentation processes solving verify

.PHONY: demo install test test-slow lint

demo: $(VENV)/linked
	$(BIN)/fairtargets demo

install: $(VENV)/linked

test: $(VENV)/linked
	$(BIN)/pytest -n auto -m "not slow" $(ARGS)

test-slow: $(VENV)/linked
	$(BIN)/pytest -n auto -m slow $(ARGS)

lint: $(VENV)/linked
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$(VENV)/links $(BIN)/mypy -p fairtargets

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# Editors and mypy cannot follow the mapping of folders in pyproject.toml. So the environment gets the installed
# layout as a tree of links, and a .pth file that puts it on the path.
$(VENV)/linked: $(VENV)/installed Makefile
	rm -rf $(VENV)/links && mkdir -p $(VENV)/links/fairtargets
	ln -s "$(CURDIR)"/api/*.py "$(CURDIR)/api/py.typed" $(foreach name,$(PACKAGES),"$(CURDIR)/$(name)") $(VENV)/links/fairtargets
	(cd $(VENV)/links && pwd) >"$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/fairtargets-links.pth"
	touch $@
