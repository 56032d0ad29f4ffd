# The library's tests on other processors, under qemu-user; included by the Makefile.

CROSS := $(BUILD)/cross
CROSS_TESTS := property slack allocators dense slab layouts banks
CROSS_FLAGS := -Wall -Wextra -Wconversion -Wshadow -Werror

.PHONY: test-cross check-cross

test-cross:
	$(call with_packages,cross)
	@$(MAKE) $(QUIET_JOBS) check-cross

# tests/run starts a script, which starts the program beside it in the emulator $(1).
write_launcher = printf '\#!/bin/sh\nexec %s "$$0.elf"\n' '$(1)' >$@ && chmod +x $@

# A target with Linux: $(1) is its name as qemu has it, $(2) its compiler, and $(3) qemu's flags.
define linux_target
CROSS_PROGRAMS += $(CROSS_TESTS:%=$(CROSS)/$(1)/test_%)
$(CROSS)/$(1)/%: CROSS_CC = $(2) $$(LANGUAGE) $(CROSS_FLAGS) -O1 -fno-strict-aliasing \
    -DTHINNING=5 -Itests/support/cross

$(CROSS)/$(1)/plain/%.o: %.c tests/cross.mk
	@mkdir -p $$(@D)
	@$$(CROSS_CC) -MMD -MP -c -o $$@ $$<

$(CROSS)/$(1)/counting/%.o: %.c tests/cross.mk
	@mkdir -p $$(@D)
	@$$(CROSS_CC) -DMMS_COUNTING -MMD -MP -c -o $$@ $$<

$(CROSS)/$(1)/test_%: $(CROSS)/$(1)/plain/tests/unit/test_%.o \
    $(call objects,cross/$(1)/plain,$(LIBRARY_SOURCES) tests/support/model.c) \
    $(call objects,cross/$(1)/counting,$(DESIGN_SOURCES))
	@$$(CROSS_CC) -static -fuse-ld=lld -o $$@.elf $$^
	@$$(call write_launcher,qemu-$(1) $(3))
endef
$(eval $(call linux_target,i386,gcc -m32))
$(eval $(call linux_target,arm,clang --target=arm-linux-gnueabihf))
$(eval $(call linux_target,aarch64,clang --target=aarch64-linux-gnu,-cpu cortex-a53))

# A bare processor gets the archive of `make firmware`, and sees no header but the compiler's own.
# `-meabi gnu` makes clang call memcpy by that name, and not as __aeabi_memcpy. The code runs on
# qemu's default processor, since qemu-arm 7.2 aborts with `-cpu cortex-m0`. That one allows unaligned
# accesses, so the compiler adds a trap for each.
CROSS_PROGRAMS += $(CROSS)/cortex-m0/contract $(CROSS)/cortex-m4/contract
BARE_FLAGS = --target=arm-none-eabi -mcpu=$* -mfloat-abi=soft -meabi gnu -Os -nostdlibinc \
    -fsanitize=alignment -fsanitize-trap=alignment

$(CROSS)/%/contract: $(call find,allocator tests/firmware tests/support,*.[ch]) tests/cross.mk
	@$(MAKE) -s -f allocator/firmware.mk FIRMWARE=$(@D) CC=clang CFLAGS='$(BARE_FLAGS) $(CROSS_FLAGS)' >/dev/null
	@clang $(BARE_FLAGS) -I. -ffreestanding -nostdlib -fuse-ld=lld -o $@.elf \
	    tests/firmware/contract.c tests/firmware/board.c tests/support/model.c $(@D)/libmmsim.a
	@$(call write_launcher,qemu-arm)

check-cross: $(CROSS_PROGRAMS)
	@tests/run $^

-include $(shell find $(CROSS) -name '*.d' 2>/dev/null)
