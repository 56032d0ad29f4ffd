# make          builds build/mmsim and its libraries; installs nothing
# make demo     installs what is missing, builds, replays a trace and draws a chart
# make test     installs what is missing, builds and runs the tests
# docs/architecture.md lists the other targets.

VERSION := 1.2.0
PREFIX ?= /usr/local
BUILD ?= build
# Valgrind 3.19 gives up on clang's DWARF 5, and --instructions runs mmsim under valgrind.
CFLAGS ?= -O2 -gdwarf-4

# Allocators give one piece of memory many types in turn, hence no strict aliasing.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -DMMSIM_VERSION='"$(VERSION)"' -DWORKER_SOURCES='"$(BUILD)/worker-sources.txt"'
COMPILE = $(CC) $(LANGUAGE) -fno-strict-aliasing -Wall -Wextra -Wconversion $(CPPFLAGS) $(CFLAGS) -MMD -MP
LIBRARIES := -ldw -lelf -ljansson -lz -lzstd -lm -ldl -pthread

find = $(sort $(shell find $(1) -name '$(2)'))
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(2))

LIBRARY_SOURCES := $(call find,allocator,*.c)
DESIGN_SOURCES := $(call find,allocator/designs,*.c)
SIM_SOURCES := $(filter-out sim/preload/% sim/record/recorder/% sim/worker/main.c,$(call find,sim,*.c))
EMBEDDED := $(wildcard analysis/*.gp analysis/report/* sim/adapter/build/lab/*.h sim/adapter/build/standins/*.h) allocator/mmsim.h

LIBRARY_OBJECTS := $(call objects,plain,$(LIBRARY_SOURCES)) $(call objects,counting,$(DESIGN_SOURCES))
SIM_OBJECTS := $(call objects,plain,$(SIM_SOURCES))
PRELOADS := $(BUILD)/libmmsim-record.so $(BUILD)/libmmsim-exec.so

.PHONY: all demo bench clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/mmsim $(BUILD)/libmmsim.a $(PRELOADS) $(BUILD)/libmmsim-still.so

$(BUILD)/mmsim: $(SIM_OBJECTS) $(LIBRARY_OBJECTS) sim/exports.list
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -Wl,--dynamic-list=sim/exports.list -o $@ $(filter %.o,$^) $(LIBRARIES)

$(BUILD)/libmmsim.a: $(call objects,shared,$(LIBRARY_SOURCES)) $(call objects,shared-counting,$(DESIGN_SOURCES))
	@rm -f $@ && $(AR) qcs $@ $^

PRELOAD_COMMON := $(filter-out %/exec.c %/still_clock.c,$(sort $(wildcard sim/preload/*.c)))
$(BUILD)/libmmsim-record.so: $(call objects,shared,$(call find,sim/record/recorder,*.c))
$(BUILD)/libmmsim-exec.so: $(call objects,shared,sim/preload/exec.c)
$(BUILD)/shared/sim/%.o: SHARED += -fvisibility=hidden
$(PRELOADS): $(call objects,shared,$(PRELOAD_COMMON)) $(BUILD)/libmmsim.a
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-z,now -Wl,--exclude-libs,ALL -o $@ $(filter %.o,$^) $(filter %.a,$^) -pthread -ldl

$(BUILD)/libmmsim-still.so: $(call objects,shared,sim/preload/still_clock.c)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^

# Each design is compiled a second time with its counters on. What goes into other programs is
# compiled apart, position-independent and never with a sanitizer.
SHARED := -fPIC -fno-semantic-interposition -fno-builtin-malloc -fno-builtin-calloc
define compile_rule
$(BUILD)/$(1)/%.o: %.c Makefile | $(BUILD)/can-build
	@mkdir -p $$(@D)
	@echo "$$(CC) $$< ($(1))"
	@$$(COMPILE) $(2) -c -o $$@ $$<
endef
$(eval $(call compile_rule,plain,$$(SANITIZE)))
$(eval $(call compile_rule,counting,$$(SANITIZE) -DMMS_COUNTING))
$(eval $(call compile_rule,shared,$$(SHARED)))
$(eval $(call compile_rule,shared-counting,$$(SHARED) -DMMS_COUNTING))

$(call objects,plain,$(shell grep -l '^EMBED' $(SIM_SOURCES))): $(EMBEDDED)

# mmsim carries the worker's sources, to build it for another target on first use.
$(call objects,plain,sim/subject/cross.c): $(BUILD)/worker-sources.txt
$(BUILD)/worker-sources.txt: $(call find,allocator sim/wire sim/worker,*.[ch]) sim/exports.list | $(BUILD)/can-build
	@for file in $^; do printf '\f%s\n' $$file; cat $$file; done >$@

$(BUILD)/can-build:
	@CC='$(CC) $(CPPFLAGS)' sh .ci/packages check build
	@mkdir -p $(@D) && touch $@

# A second make builds, since the first has looked at the machine before anything was installed.
# Recipes spell out $(MAKE): behind another variable it gets no share of a -j.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))
with_packages = @CC='$(CC) $(CPPFLAGS)' sh .ci/packages install $(1)
QUIET_JOBS = -s --no-print-directory $(JOBS)

demo:
	$(call with_packages,build charts)
	@$(MAKE) $(QUIET_JOBS) all
	$(BUILD)/mmsim run traces/peak.json -a dense -a tlsf -a free-list -a buddy -a reuse -a libc --plot $(BUILD)/demo.svg
	@echo "The chart is $(BUILD)/demo.svg"

# Run it on an idle machine. TRACES may hold the lab's folders cmu-2002 and cmu-2016.
TRACES ?= traces
BENCHES ?= allocators programs preload advice margin blame estimates tool pairs gate

bench:
	$(call with_packages,build charts test tools bench)
	@$(MAKE) $(QUIET_JOBS) all
	@for name in $(BENCHES); do MMSIM=$(BUILD)/mmsim TRACES='$(TRACES)' bash analysis/bench/$$name.sh || exit; done

clean:
	rm -rf $(BUILD)

include tests/tests.mk
include tests/lint.mk
include tests/cross.mk
include tests/systems/systems.mk
include allocator/firmware.mk
include sim/package/package.mk

-include $(shell find $(BUILD)/plain $(BUILD)/counting $(BUILD)/shared $(BUILD)/shared-counting -name '*.d' 2>/dev/null)
