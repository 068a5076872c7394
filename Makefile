PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := certificates cli dp formulations instances learning model presentation processes solving verify

.PHONY: demo install test test-slow lint docs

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

# Every page is built anew, so that no warning is skipped.
docs: $(VENV)/linked $(VENV)/docs-installed
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "The manual is at $(CURDIR)/build/docs/index.html"

$(VENV)/docs-installed: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# Editors and mypy cannot follow the mapping of folders in pyproject.toml. So the environment gets the installed
# layout as a tree of links, and a .pth file that puts it on the path.
$(VENV)/linked: $(VENV)/installed Makefile
	rm -rf $(VENV)/links && mkdir -p $(VENV)/links/fairtargets
	ln -s "$(CURDIR)"/api/*.py* "$(CURDIR)/api/py.typed" $(foreach name,$(PACKAGES),"$(CURDIR)/$(name)") $(VENV)/links/fairtargets
	(cd $(VENV)/links && pwd) >"$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/fairtargets-links.pth"
	touch $@
