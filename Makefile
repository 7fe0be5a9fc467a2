# Needs only Python 3.11+, make and git. Everything is installed under this folder.
PYTHON ?= python3
UV := .tools/bin/uv
SYNC := $(UV) sync --locked --quiet --python $(PYTHON) --no-python-downloads

.PHONY: run test lint test-install benchmarks install

run: $(UV)
	$(SYNC) --no-dev --inexact
	.venv/bin/lifemode serve --demo $(ARGS)

test: install
	.venv/bin/pytest -n 2 --dist loadfile $(ARGS)

lint: install
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	PYTHONPATH=.mypy .venv/bin/lint-imports

# Apart from `test`, since it installs the last commit afresh and needs a package index.
test-install: install
	.venv/bin/pytest tests/deployment/installation.py

benchmarks: install
	.venv/bin/python -m benchmarks $(ARGS)

install: $(UV)
	$(SYNC)

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lifemode needs Python 3.11 or later: name one with make PYTHON=...")'
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check 'uv>=0.13,<0.14'
