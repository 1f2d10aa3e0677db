PYTHON ?= python3
BIN := .venv/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export PATH := $(CURDIR)/$(BIN):$(PATH)

PARTS := connectors engine pipelines schemas
CPP := $(wildcard cpp/*/*.?pp cpp/*/*/*.?pp)
JAVA := $(wildcard plugin/src/graphsieve/*.java)
JDK := $(if $(JAVA_HOME),$(JAVA_HOME)/bin/)
# The editable install lists the modules, so a folder that gains one calls for a new install.
FOLDERS := $(shell find src $(PARTS) -type d -not -name __pycache__)
INSTALL := $(BIN)/pip install --quiet --no-build-isolation

.PHONY: prism test-prism setup demo neo4j-demo plugin test test-kafka test-neon lint lint-python lint-cpp format sanitize check-package schema clean

setup: .venv/installed

.venv/tools: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"graphsieve needs Python 3.11 or newer: make PYTHON=python3.12 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'
	$(BIN)/pip install --quiet --group build
	touch $@

.venv/installed: .venv/tools CMakeLists.txt $(CPP) $(FOLDERS)
	@echo "Building graphsieve. The first time takes a few minutes."
	$(INSTALL) --editable . -Cbuild-dir=build/release -Cinstall.strip=false \
		-Ccmake.define.GRAPHSIEVE_WERROR=$(if $(CI),ON,OFF) \
		-Ccmake.define.GRAPHSIEVE_UNITY=$(if $(CI),ON,OFF)
	$(BIN)/python -m compileall -q src $(PARTS)
	touch $@

.venv/group-%: .venv/tools
	$(BIN)/pip install --quiet --group $*
	touch $@

demo: setup
	$(BIN)/python examples/payments/generate.py
	$(BIN)/graphsieve run examples/payments/job.toml
	@echo && cat examples/payments/rings.sql && echo
	@$(BIN)/graphsieve sql --table examples/payments/results.duckdb "$$(cat examples/payments/rings.sql)"

neo4j-demo: setup
	$(BIN)/python -m examples.neo4j.demo

plugin: build/graphsieve-neo4j.jar

# Neo4j's jars are only compiled against.
build/graphsieve-neo4j.jar: $(JAVA)
	rm -rf build/plugin && jars=$$($(PYTHON) examples/neo4j/server.py) && \
		$(JDK)javac --release 17 -proc:none -Xlint:all,-path,-classfile -Werror -cp "$$jars/*" -d build/plugin $(JAVA)
	$(JDK)jar --create --file $@ -C build/plugin .

prism: build/prism

build/prism: tests/prism/install
	tests/prism/install

# A second DuckDB, of the oldest line that must open our databases.
.venv/duckdb-1: .venv/tools
	$(BIN)/pip install --quiet --upgrade --no-deps --target $@ 'duckdb<1.2' || \
		$(BIN)/pip install --quiet --upgrade --no-deps --target $@ 'duckdb<2'
	touch $@

test: setup .venv/group-test .venv/duckdb-1
	$(BIN)/pytest -q -n $(JOBS) --ignore tests/kafka --ignore tests/prism $(ARGS)

# These start a broker, and kill it.
test-kafka: setup .venv/group-test
	$(BIN)/pytest -q tests/kafka $(ARGS)

test-prism: setup .venv/group-test build/prism
	$(BIN)/pytest -q tests/prism $(ARGS)

# Arm's kernels, under an emulator. It shows their results, and nothing of their speed.
test-neon:
	mkdir -p build && aarch64-linux-gnu-g++ -std=c++20 -O1 -static -Wall -Wextra -Werror -Icpp \
		tests/native/set_kernels.cpp $(addprefix cpp/sets/,kernels.cpp avx2.cpp avx512.cpp neon.cpp) -o build/neon
	qemu-aarch64 build/neon neon

lint: lint-python lint-cpp

# mypy does not follow the wheel's mapping of folders, so it gets a linked copy of the package.
lint-python: setup .venv/group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed/graphsieve
	ln -s $(abspath $(wildcard src/graphsieve/*.py) src/graphsieve/cli src/graphsieve/server $(PARTS)) build/typed/graphsieve
	cd build/typed && mypy --config-file $(CURDIR)/pyproject.toml -p graphsieve
	MYPYPATH=build/typed $(BIN)/mypy --explicit-package-bases benchmarks examples

# clang-tidy spends most of its time on headers, so it reads each folder as one unit.
lint-cpp: .venv/group-lint
	@$(BIN)/clang-format --dry-run --Werror $(CPP) $(JAVA) tests/native/*.cpp
	@rm -rf build/units && mkdir -p build/units && cd cpp && for file in */*.cpp */*/*.cpp; do \
		echo "#include \"$$file\"" >> ../build/units/$$(basename $${file%/*}).cpp; done
	@ls build/units/*.cpp | xargs -n 1 -P $(JOBS) sh -c 'clang-tidy --quiet "$$0" -- \
		-std=c++20 -fopenmp -Icpp -idirafter $(shell $(CXX) -print-file-name=include) \
		$(subst -I,-isystem ,$(shell $(BIN)/python -m pybind11 --includes 2>/dev/null))'

format: .venv/group-lint
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	@$(BIN)/clang-format -i $(CPP) $(JAVA) tests/native/*.cpp

# Python itself is not instrumented, so the runtime is preloaded and its leaks are not reported.
# It is built from the sdist, which shows that nothing is missing there.
sanitize: setup .venv/group-test
	rm -rf build/sdist && $(BIN)/python -m build --quiet --no-isolation --sdist --outdir build/sdist
	$(INSTALL) --no-deps --upgrade --target build/sanitized build/sdist/*.tar.gz \
		-Cinstall.strip=false -Ccmake.define.GRAPHSIEVE_SANITIZE=address,undefined \
		-Ccmake.define.GRAPHSIEVE_UNITY=ON
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 \
		GRAPHSIEVE_TEST_CORE=$$(echo build/sanitized/graphsieve/engine/_core*.so) \
		$(BIN)/pytest -q -n $(JOBS) --capture=sys -m "not unsanitized" tests/engine $(ARGS)

# FROM is wheel (built from the sdist), built (a wheel of what `setup` compiled), sdist or git.
check-package: .venv/tools
	.ci/check-package $(or $(FROM),wheel)

schema: setup
	$(BIN)/python -m graphsieve.schemas.generate schemas

clean:
	rm -rf .venv build dist examples/payments/data examples/payments/*.duckdb*
