PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: build run test lint clean

# Dependencies go in first, so that the kernels are compiled once, in place, and later builds are incremental.
$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*p['dependencies'], *p['optional-dependencies']['dev'], sep='\n')" > $(VENV)/requirements.txt
	$(BIN)/pip install --quiet --no-compile -r $(VENV)/requirements.txt
	$(BIN)/python setup.py --quiet build_ext --inplace
	BNB_SKIP_KERNELS=1 $(BIN)/pip install --quiet --no-build-isolation --no-deps --editable .
	touch $@

build: $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --inplace

run: build
	$(BIN)/bnb solve examples/models/facility_location.lp --backend ray --workers 2

test: build
	$(BIN)/python -m pytest -q

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf build dist
	find bnb lpcore -name '*.so' -delete
