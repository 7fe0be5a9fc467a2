# Needs only Python 3.11+, make and git. Everything is installed under this folder.
PYTHON ?= python3
VENV := .venv
LOWEST := build/lowest
UV := .tools/bin/uv
SYNC := UV_PROJECT_ENVIRONMENT=$(VENV) $(UV) sync --locked --quiet --python $(PYTHON) --no-python-downloads

.PHONY: run test lint test-install test-image test-lowest benchmarks install install-lowest

run: $(UV)
	$(SYNC) --no-dev --inexact
	$(VENV)/bin/lifemode serve --demo $(ARGS)

test: install
	$(VENV)/bin/pytest -n 2 --dist loadfile $(ARGS)

lint: install
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	PYTHONPATH=.mypy $(VENV)/bin/lint-imports

# Apart from `test`, since it installs the last commit afresh and needs a package index.
test-install: install
	$(VENV)/bin/pytest tests/deployment/installation.py

# Needs Docker or Podman, or else root, buildah and debootstrap.
test-image: install
	LIFEMODE_REQUIRE_SERVICES=1 $(VENV)/bin/pytest tests/deployment/image.py $(ARGS)

# Old releases call what their own dependencies have since deprecated.
test-lowest: install-lowest
	$(LOWEST)/bin/pytest -n 2 --dist loadfile -W ignore::DeprecationWarning $(ARGS)

benchmarks: install
	$(VENV)/bin/python -m benchmarks $(ARGS)

install: $(UV)
	$(SYNC)

# What pyproject.toml names, at its lower bounds; then the test tools, which may not move any of it.
install-lowest: $(UV)
	$(UV) venv --quiet --clear --python $(PYTHON) --no-python-downloads $(LOWEST)
	$(UV) pip compile --quiet --python $(LOWEST) --resolution lowest-direct --all-extras pyproject.toml -o $(LOWEST)/pins.txt
	$(UV) pip install --quiet --python $(LOWEST) -r $(LOWEST)/pins.txt --overrides $(LOWEST)/pins.txt --group dev --editable .

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lifemode needs Python 3.11 or later: name one with make PYTHON=...")'
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check 'uv>=0.13,<0.14'
