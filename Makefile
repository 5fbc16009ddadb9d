PYTHON ?= python3
BLENDER_ZIP = dist/texhop-blender.zip

# The engine, the analysis and one pass through each layer. Browsers and clusters are left out.
CORE_TESTS = tests/base tests/patches tests/subspace tests/analysis tests/pipeline tests/api \
	tests/images/geometry tests/images/materials tests/methods/multiscale/test_route.py \
	tests/tasks/test_photos.py tests/tasks/test_transfer.py tests/tasks/test_export.py

.PHONY: demo check test test-lowest lint docs blender test-blender

demo: .venv/ready
	.venv/bin/texhop make src/texhop/_samples/rocks/color.jpg -o out/demo.png
	@echo "Wrote out/demo.png"

check: .venv-dev/ready
	.venv-dev/bin/pytest -q -m "not slow" $(CORE_TESTS)

test: .venv-dev/ready
	@.ci/install-browser
	@tests/web/install-tools
	.venv-dev/bin/pytest -n 2

# Every dependency at the lowest version that pyproject.toml allows. Use the oldest Python too.
test-lowest: .venv-lowest/ready
	.venv-lowest/bin/pytest -q --ignore-glob='tests/web/test_page*'

blender:
	mkdir -p dist
	rm -f $(BLENDER_ZIP)
	$(PYTHON) -m zipfile --create $(BLENDER_ZIP) LICENSE integrations/blender/*.*

# The bpy wheel needs Python 3.11, and holds NumPy below texhop's bound. So each has an environment.
test-blender: blender .venv-blender/ready .venv/ready
	TEXHOP_ZIP=$(BLENDER_ZIP) TEXHOP_COMMAND=.venv/bin/texhop \
		.venv-blender/bin/pytest --confcutdir=tests/blender tests/blender

lint: .venv-dev/ready
	.venv-dev/bin/ruff check
	.venv-dev/bin/ruff format --check
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

# Any warning, such as a link that leads nowhere, fails the build.
docs: .venv-dev/ready
	.venv-dev/bin/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . out/docs
	@echo "Wrote out/docs/index.html"

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable .
	touch $@

# PyTorch is pinned so that pip takes a CPU build where one is on offer.
.venv-dev/ready: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --no-compile --editable '.[dev]' torch==2.13.0
	touch $@

.venv-blender/ready:
	$(PYTHON) -m venv .venv-blender
	.venv-blender/bin/pip install --quiet --no-compile bpy==4.5.18 pytest
	touch $@

.venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '"[A-Za-z-]+(\[[a-z,]+\])?>=[0-9.]+' pyproject.toml \
		| sed -E 's/"//; s/\[.*\]//; s/>=/==/' > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --no-compile --constraint .venv-lowest/constraints.txt \
		--editable '.[dev]'
	touch $@
