PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: build run test test-checked lint clean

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
	$(BIN)/python -m pytest -q -rfEs

# Runs the tests, or `python $(RUN)`, on a copy of the packages whose kernels are built with AddressSanitizer.
# KERNELS=bnb.formats checks only the modules whose names begin so. Python's own allocator would hide overruns, and
# the sanitizer must find the C++ runtime at start for libraries that throw.
CHECKED := $(CURDIR)/build/checked
RUN ?= -m pytest -q --capture=sys -o pythonpath=
test-checked: build
	BNB_CHECKED=1 BNB_KERNELS=$(KERNELS) $(BIN)/python setup.py --quiet build_ext --build-lib "$(CHECKED)/kernels$(KERNELS)"
	rm -rf "$(CHECKED)/packages" && mkdir "$(CHECKED)/packages"
	cp -R bnb cluster lpcore "$(CHECKED)/packages"
	cp -R "$(CHECKED)/kernels$(KERNELS)/." "$(CHECKED)/packages"
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
	PYTHONSAFEPATH=1 PYTHONPATH="$(CHECKED)/packages:$(CURDIR)" $(BIN)/python $(RUN)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf build dist
	find bnb lpcore -name '*.so' -delete
