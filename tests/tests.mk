# Tests, sanitizers, fuzzers and coverage; included by the Makefile.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/*.c))
TESTED_OBJECTS := $(filter-out $(BUILD)/plain/sim/cli/%,$(SIM_OBJECTS)) $(LIBRARY_OBJECTS) $(BUILD)/plain/tests/support/model.o
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/tests/%,$(wildcard tests/fuzz/*.c))
# With use_cmp, the fuzzer copies compared values into its inputs. Some are addresses, so no run would repeat.
FUZZ_FLAGS ?= -runs=20000 -seed=1 -use_cmp=0
QUICK_TESTS = $(wildcard tests/cli/*.bats) $(UNIT_TESTS)
SLOW_TESTS = $(wildcard tests/slow/*.bats)

# A test in tests/cli that takes over two seconds or so has the tag `slow`, and is left to test-slow.
# To run all the tests of some files: make test TESTS='tests/cli/run.bats build/tests/test_base'
TESTS ?= $(QUICK_TESTS)

.PHONY: test test-slow check baseline docs sanitize fuzz run-fuzzers coverage

test:
	$(call with_packages,build charts test)
	@$(MAKE) $(QUIET_JOBS) check $(if $(filter file,$(origin TESTS)),TEST_TAGS='!slow')

test-slow:
	$(call with_packages,build charts test)
	@$(MAKE) $(QUIET_JOBS) check TEST_TAGS=slow TESTS='$(SLOW_TESTS) $(shell grep -l test_tags=slow tests/cli/*.bats)'

check: all $(UNIT_TESTS)
	@MMSIM='$(abspath $(BUILD))/mmsim' SANITIZED='$(SANITIZE)' TEST_TAGS='$(TEST_TAGS)' tests/run $(TESTS)

# The second make expands this, so that it names the unit tests of its own build folder.
ALL_TESTS := TESTS='$$(QUICK_TESTS) $$(SLOW_TESTS)'

$(BUILD)/tests/test_%: $(BUILD)/plain/tests/unit/test_%.o $(TESTED_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(LIBRARIES)

baseline: all
	$(BUILD)/mmsim batch traces -a all --no-timing --save traces/baseline.json >/dev/null

# Writes the real output of the manual's commands into its pages. PAGES=FILE... picks some.
docs: all
	MMSIM='$(abspath $(BUILD))/mmsim' tests/docs/follow --update $(PAGES)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

sanitize:
	$(call with_packages,build charts test clang)
	@ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1 UBSAN_OPTIONS=exitcode=99 \
	    $(MAKE) $(QUIET_JOBS) BUILD=build/sanitize CC=clang CFLAGS='-O1 -g' SANITIZE='$(SANITIZERS)' check $(ALL_TESTS)

# For a long run: make fuzz FUZZ_FLAGS=-max_total_time=600
fuzz:
	$(call with_packages,build clang)
	@$(MAKE) $(QUIET_JOBS) BUILD=build/fuzz CC=clang CFLAGS='-O1 -g' SANITIZE='$(SANITIZERS) -fsanitize=fuzzer-no-link' run-fuzzers

$(BUILD)/tests/fuzz_%: $(BUILD)/plain/tests/fuzz/fuzz_%.o $(TESTED_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SANITIZE) -fsanitize=fuzzer -o $@ $^ $(LIBRARIES)

# fuzz_trace is run once for each folder of seeds, which is one for each parser.
FUZZ_RUNS := $(notdir $(wildcard tests/fuzz/seeds/*))
run-fuzzers: $(FUZZ_RUNS:%=fuzz-%)

# The seeds are listed by name, since the order of a folder depends on the file system.
fuzz-%: $(FUZZERS)
	@target=$(BUILD)/tests/fuzz_$*; [ -x $$target ] || target=$(BUILD)/tests/fuzz_trace; \
	if $$target $(FUZZ_FLAGS) -max_len=2048 -timeout=10 -artifact_prefix=$(BUILD)/$*- \
	    -seed_inputs=$$(find tests/fuzz/seeds/$* -type f | LC_ALL=C sort | paste -sd ,) >$(BUILD)/$*.log 2>&1; \
	then echo "fuzz $*: $$(tail -n 1 $(BUILD)/$*.log)"; else grep -v '^#[0-9]' $(BUILD)/$*.log | tail -n 60; exit 1; fi

coverage:
	$(call with_packages,build charts test coverage)
	@$(MAKE) $(QUIET_JOBS) BUILD=build/coverage CFLAGS='-O0 -g' SANITIZE='--coverage -Wl,-u,__gcov_dump' all $(UNIT_TESTS:$(BUILD)/%=build/coverage/%)
	@find build/coverage -name '*.gcda' -delete
	@$(MAKE) --no-print-directory BUILD=build/coverage CFLAGS='-O0 -g' SANITIZE='--coverage -Wl,-u,__gcov_dump' check $(ALL_TESTS)
	gcovr build/coverage --filter allocator/ --filter sim/ --gcov-ignore-parse-errors --print-summary -o build/coverage/lines.txt
