# `make` only builds. `make demo`, `make test` and `make bench` first install what is missing.
JOBS ?= $(shell nproc)
SOURCES = $(shell find cli include src tests $(wildcard recorder workloads) -name '*.[ch]')
MAKEFLAGS += --no-print-directory

.PHONY: all demo test lint format bench clean

all:
	@scripts/packages.sh check build
	cmake -S . -B build
	cmake --build build -j $(JOBS)

demo:
	@scripts/packages.sh install build
	@$(MAKE) all
	@scripts/demo.sh build/imiv

test:
	@scripts/packages.sh install build test
	cmake -S . -B build-test -DCMAKE_BUILD_TYPE=Debug -DIMIV_CHECKED=ON
	cmake --build build-test -j $(JOBS)
	@$(MAKE) lint
	ctest --test-dir build-test -j $(JOBS) --output-on-failure --no-tests=error

lint:
	@clang-format --dry-run -Werror $(SOURCES)
	@sed -n 's/^ *"file": "\(.*\)",\{0,1\}$$/\1/p' build-test/compile_commands.json | sort -u | \
		xargs -d '\n' -n 4 -P $(JOBS) clang-tidy -p build-test --quiet >build-test/tidy.log 2>&1 || \
		{ grep -v 'warnings generated' build-test/tidy.log; exit 1; }

format:
	clang-format -i $(SOURCES)

# PEER is the path of a DRAMsim3 binary, and PEER_CONFIG that of its DDR4 configuration.
bench:
	@scripts/packages.sh install build bench
	@$(MAKE) all
	@scripts/bench.sh build/imiv "$(PEER)" "$(PEER_CONFIG)"

clean:
	rm -rf build build-test
