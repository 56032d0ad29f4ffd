# The linters and the strict compilers; included by the Makefile.

.PHONY: lint format

C_FILES = $(call find,allocator sim tests docs analysis,*.[ch])
SHELL_FILES = .ci/run .ci/packages .ci/compare-facts .ci/layers sim/package/completion.bash $(call find,analysis,*.sh) tests/run tests/systems/with-compiler tests/systems/in-debian tests/docs/follow tests/released/describe.bash $(wildcard tests/cli/* tests/slow/*)
STRICT := $(LANGUAGE) -Wall -Wextra -Wconversion -Wstrict-prototypes -Wshadow -Werror
WORKER_FILES = $(call find,sim/wire sim/worker,*.c) $(LIBRARY_SOURCES)

lint:
	$(call with_packages,build test clang lint)
	@$(MAKE) -s $(BUILD)/worker-sources.txt
	@echo clang-format; clang-format --dry-run --Werror $(C_FILES)
	shellcheck -x $(SHELL_FILES)
	@for compiler in gcc clang; do echo "$$compiler $(STRICT)"; \
	    $$compiler $(STRICT) -fsyntax-only $(call find,allocator sim,*.c) && \
	    $$compiler $(STRICT) -fsyntax-only -DMMS_COUNTING $(DESIGN_SOURCES) && \
	    $$compiler $(STRICT) -fsyntax-only -include sim/adapter/build/lab/memlib.h sim/worker/backends/host.c || exit 1; done
	sh .ci/layers
	@echo 'The worker links for 32 bits with nothing but the C library.'
	@gcc -m32 $(STRICT) -fPIC -r -DMMS_COUNTING $(DESIGN_SOURCES) -o $(BUILD)/counting32.o
	@gcc -m32 $(STRICT) $(WORKER_FILES) $(BUILD)/counting32.o -lm -ldl -o $(BUILD)/worker32
	@echo clang-tidy; printf '%s\n' $(filter %.c,$(C_FILES)) | \
	    xargs -P "$$(getconf _NPROCESSORS_ONLN)" -I FILE clang-tidy --quiet FILE -- $(LANGUAGE) -Isim/adapter/build/lab -Iallocator -DMMSIM_CHECK_TYPE=_Bool >$(BUILD)/tidy.log 2>&1 || \
	    { grep -v 'warnings\? generated' $(BUILD)/tidy.log; exit 1; }

format:
	@clang-format -i $(C_FILES)
