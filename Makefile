PYTHON ?= python3

.PHONY: demo test lint

demo: .venv/ready
	.venv/bin/texhop make src/texhop/_samples/rocks/color.jpg -o out/demo.png
	@echo "Wrote out/demo.png"

test: .venv-dev/ready
	@.ci/install-browser
	@tests/web/install-tools
	.venv-dev/bin/pytest

lint: .venv-dev/ready
	.venv-dev/bin/ruff check
	.venv-dev/bin/ruff format --check
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable .
	touch $@

# PyTorch is pinned so that pip takes a CPU build where one is on offer.
.venv-dev/ready: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --no-compile --editable '.[dev]' torch==2.13.0
	touch $@
