PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: build run test test-slow test-checked lint docs wheel try-wheel test-wheel test-lowest clean

LIST := $(BIN)/python -c "import sys, tomllib; file = tomllib.load(open('pyproject.toml', 'rb')); p = file['project']; \
print(*p['optional-dependencies']['dev'] if sys.argv[1:] else p['dependencies'] + file['build-system']['requires'], sep='\n')"

# Dependencies go in first, so that the kernels are compiled once, in place, and later builds are incremental.
$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(LIST) > $(VENV)/requirements.txt
	$(BIN)/pip install --quiet -r $(VENV)/requirements.txt
	$(BIN)/python setup.py --quiet build_ext --inplace
	BNB_SKIP_KERNELS=1 $(BIN)/pip install --quiet --no-build-isolation --no-deps --editable .
	touch $@

$(VENV)/dev-installed: $(VENV)/installed
	$(LIST) dev > $(VENV)/dev-requirements.txt
	$(BIN)/pip install --quiet --no-compile -r $(VENV)/dev-requirements.txt
	touch $@

# An editable install leaves the bytecode to the first import, and Python may be set never to write it.
build: $(VENV)/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q bnb cluster lpcore

run: build
	$(BIN)/bnb solve examples/models/facility_location.lp --backend ray --workers 2

test: build $(VENV)/dev-installed
	$(BIN)/python -m pytest -q -rfEs -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: build $(VENV)/dev-installed
	$(BIN)/python -m pytest -q -rfEs -n auto --maxprocesses 2 -m slow

# Runs the tests, or `python $(RUN)`, on a copy of the packages whose kernels are built with AddressSanitizer.
# KERNELS=bnb.model.formats checks only the modules whose names begin so. Python's own allocator would hide overruns, and
# the sanitizer must find the C++ runtime at start for libraries that throw.
CHECKED := $(CURDIR)/build/checked
RUN ?= -m pytest -q --capture=sys -o pythonpath=
test-checked: build $(VENV)/dev-installed
	BNB_CHECKED=1 BNB_KERNELS=$(KERNELS) $(BIN)/python setup.py --quiet build_ext --build-lib "$(CHECKED)/kernels$(KERNELS)"
	rm -rf "$(CHECKED)/packages" && mkdir "$(CHECKED)/packages"
	cp -R bnb cluster lpcore "$(CHECKED)/packages"
	cp -R "$(CHECKED)/kernels$(KERNELS)/." "$(CHECKED)/packages"
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
	PYTHONSAFEPATH=1 PYTHONPATH="$(CHECKED)/packages:$(CURDIR)" $(BIN)/python $(RUN)

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The reference is generated from the code, which Sphinx does not watch, so each build begins afresh.
docs: build $(VENV)/dev-installed
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs

# The wheel is built from the sdist, which shows that the sdist is whole. `make wheel PYTHON=python3.14` adds to dist/
# the wheel for another Python.
TAG = $(shell $(PYTHON) -c "import sys; print('cp%d%d' % sys.version_info[:2])")
WHEELS ?= build/wheels
WORK = $(abspath $(WHEELS))/$(TAG)
BUILD = "$(WORK)/tools/bin/python" -m build --outdir "$(WORK)/built"
LOGGED = > "$(WORK)/log" 2>&1 || { tail -n 40 "$(WORK)/log"; false; }
ON_LINUX := $(filter Linux,$(shell uname -s))
wheel:
	rm -rf "$(WORK)/built" "$(WORK)/source" dist/*-$(TAG)-*.whl
	$(PYTHON) -m venv "$(WORK)/tools"
	"$(WORK)/tools/bin/pip" install --quiet build $(if $(ON_LINUX),"auditwheel>=6.3" patchelf)
	BNB_SKIP_KERNELS=1 $(BUILD) --sdist . $(LOGGED)
	mkdir -p dist "$(WORK)/source" && cp "$(WORK)"/built/*.tar.gz dist
	tar -xzf "$(WORK)"/built/*.tar.gz -C "$(WORK)/source" --strip-components 1
	$(BUILD) --wheel "$(WORK)/source" $(LOGGED)
ifeq ($(ON_LINUX),)
	cp "$(WORK)"/built/*.whl dist
else
	PATH="$(WORK)/tools/bin:$$PATH" auditwheel repair --strip --wheel-dir dist "$(WORK)"/built/*.whl
endif

# These three try the wheel that `make wheel` has left in dist/, each in a new environment.
try-wheel:
	.ci/try-wheel $(PYTHON) "$(WORK)/newest"

test-wheel:
	.ci/try-wheel $(PYTHON) "$(WORK)/newest" --tests

test-lowest:
	.ci/try-wheel $(PYTHON) "$(WORK)/lowest" --tests --lowest

clean:
	rm -rf build dist
	find bnb lpcore -name '*.so' -delete
