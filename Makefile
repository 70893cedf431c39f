PYTHON ?= python3
BIN := .venv/bin
NEWEST_NEO4J := 2026.08.1

.PHONY: demo test test-bounds test-newest lint bench docs

demo: .venv/installed
	$(BIN)/neocores demo

test: .venv/developing
	$(BIN)/pytest $(TESTS)

# The algorithms once more, with every array index checked. Such kernels need a cache of their own.
test-bounds: .venv/developing
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=build/checked-kernels $(BIN)/pytest \
		tests/algorithms/test_multilayer.py tests/algorithms/test_temporal.py tests/algorithms/test_signed.py

# The database tests on the newest Neo4j, under each dialect.
test-newest: .venv/developing
	for dialect in $(or $(DIALECTS),5 25); do \
		NEOCORES_TEST_NEO4J=$(NEWEST_NEO4J) NEOCORES_TEST_CYPHER=$$dialect \
			$(BIN)/pytest $(or $(TESTS),-m database) || exit 1; \
	done

# mypy and the import rules need the package in its installed shape.
lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R app build/typed/neocores && cp -R algorithms connector cypher plugin build/typed/neocores
	MYPYPATH=build/typed $(BIN)/mypy --strict -p neocores
	PYTHONPATH=build/typed $(BIN)/lint-imports --no-cache

bench: .venv/developing
	$(BIN)/python -m benchmarks $(GROUPS)

docs: .venv/installed
	$(BIN)/python -m neocores.cypher.reference > docs/queries.md

.venv/installed: pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'neocores needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[server]'
	touch $@

.venv/developing: .venv/installed
	$(BIN)/pip install --quiet --editable '.[server,dask,dev]'
	touch $@
