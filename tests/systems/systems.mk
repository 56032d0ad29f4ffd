# The README's two commands as they run on other systems; included by the Makefile.

.PHONY: test-hardened test-clang test-debian

test-hardened test-clang: test-%:
	$(call with_packages,build charts test clang)
	@tests/systems/with-compiler $* $(MAKE) --no-print-directory demo BUILD=build/$*
	@tests/systems/with-compiler $* $(MAKE) --no-print-directory test BUILD=build/$*

SUITE ?= trixie

test-debian:
	$(call with_packages,root)
	@tests/systems/in-debian $(SUITE)
