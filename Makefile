VERSION := 0.1.0

PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
BUILD ?= build
PKG_CONFIG ?= pkg-config

WARNINGS := -Wall -Wextra -Wconversion -Wshadow
BASE_FLAGS := -std=gnu11 -D_GNU_SOURCE -DTC_VERSION='"$(VERSION)"' -Ipreload
STRIPE_PACKAGES := libcurl libmicrohttpd libcrypto
HAVE_STRIPE := $(shell $(PKG_CONFIG) --exists $(STRIPE_PACKAGES) 2>/dev/null && echo yes)

cflags_of = $(shell $(PKG_CONFIG) --cflags $(1) 2>/dev/null)
libs_of = $(shell $(PKG_CONFIG) --libs $(1))
sources_in = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects_in = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources_in,$(1)))

CONTROL_FLAGS := $(BASE_FLAGS) -Icontrol $(call cflags_of,jansson libconfig) \
	$(call cflags_of,$(STRIPE_PACKAGES))
TEST_FLAGS := $(CONTROL_FLAGS) -Itests -I$(BUILD)/include -DTC_SOURCE_DIR='"$(CURDIR)"' \
	$(call cflags_of,check) $(if $(HAVE_STRIPE),-DTC_HAVE_STRIPE)

LIBRARY := $(BUILD)/lib/libtestclock.so
HEADER := $(BUILD)/include/testclock.h
PROGRAMS := $(addprefix $(BUILD)/bin/,tcctl tc-faketime $(if $(HAVE_STRIPE),tcctl-stripe))

.PHONY: all library test test-apps test-programs sanitize fuzz bench lint strict install uninstall \
	deb clean
.SECONDARY:
.DELETE_ON_ERROR:

all: library $(PROGRAMS) $(HEADER)

$(HEADER): preload/testclock.h
	@mkdir -p $(@D)
	cp $< $@

# The library. It defines libc's own functions, so fortified headers must not rename them; and it
# binds its calls at load time, since it may be entered where the loader must not run.

LIBRARY_FLAGS := $(BASE_FLAGS) -fPIC -fvisibility=hidden -fasynchronous-unwind-tables
# Loading a time as one vector just after it was stored as two words stalls each read of the clock.
LIBRARY_FLAGS += -fno-tree-slp-vectorize
TARGET_IS = $(shell echo $(1) | $(CC) $(CFLAGS) -include features.h -E -P - | tail -n 1)
ifeq ($(call TARGET_IS,__SIZEOF_LONG__),4)
LIBRARY_FLAGS += -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64 -Wno-psabi
endif

library: $(LIBRARY)

$(BUILD)/obj/library/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(LIBRARY_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -U_FORTIFY_SOURCE -fno-lto \
		-MMD -MP -c -o $@ $<

$(LIBRARY): $(patsubst %.c,$(BUILD)/obj/library/%.o,$(call sources_in,preload))
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(@F),-z,now,-z,nodelete,-Bsymbolic-functions \
		-Wl,--version-script=preload/calls/versions.map

# The programs. Each takes what it uses from one archive, so --as-needed decides what it links.

MAINS := $(patsubst %,$(BUILD)/obj/control/%.o,cli/tcctl cli/tc-faketime stripe/main)
CONTROL := $(BUILD)/obj/control.a
CONTROL_DIRS := preload/clock control/text control/client control/daemon control/cli \
	control/profiles $(if $(HAVE_STRIPE),control/stripe)
CONTROL_LIBS = -Wl,--as-needed $(call libs_of,jansson libconfig) \
	$(if $(HAVE_STRIPE),$(call libs_of,$(STRIPE_PACKAGES))) -lm -pthread
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CONTROL_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

# The compiler does not list what the assembler embeds.
PROFILES := $(wildcard control/profiles/*.conf)
$(call objects_in,control/profiles): $(PROFILES)

$(CONTROL): $(filter-out $(MAINS),$(call objects_in,$(CONTROL_DIRS)))
	rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/bin/tcctl: $(BUILD)/obj/control/cli/tcctl.o $(CONTROL)
$(BUILD)/bin/tc-faketime: $(BUILD)/obj/control/cli/tc-faketime.o $(CONTROL)
$(BUILD)/bin/tcctl-stripe: $(BUILD)/obj/control/stripe/main.o $(CONTROL)
$(BUILD)/bin/%:
	@mkdir -p $(@D)
	$(LINK) $(SANITIZE) -Wl,--export-dynamic-symbol=testclock_stay_on_real_time $(CONTROL_LIBS)

# The tests. KIND/NAME_test.c is a Check program; other files beside it are shared by that kind,
# and each file in tests/programs is a program for tests to run.

TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/*_test.c))
APP_TESTS := $(filter $(BUILD)/tests/apps/%,$(TESTS))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/programs/*.c))
shared_by = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out %_test.c,$(wildcard $(1)*.c)))

$(BUILD)/obj/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) -Wall -Wextra $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/tests/programs/%: $(BUILD)/obj/tests/programs/%.o
	@mkdir -p $(@D)
	$(LINK) -pthread

# Parts of the library that a test calls by itself.
PARTS_FOR_faketime_test := $(patsubst %,$(BUILD)/obj/preload/faketime/%.o, \
	course cursor date value zone zone_rule)

.SECONDEXPANSION:
$(TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $$(call shared_by,$$(dir $$*)) $$(PARTS_FOR_$$(@F)) \
		$(call objects_in,tests/support) $(CONTROL)
	@mkdir -p $(@D)
	$(LINK) $(SANITIZE) $(CONTROL_LIBS) $(call libs_of,check)

# The tests of calls drive a probe that needs libc alone. It and the library are also built for each
# other target whose compiler is installed, in a tree of their own; the tests skip the rest.

PROBE := $(BUILD)/tests/calls/probe
CC_FOR_musl := musl-gcc
CC_FOR_i686 := i686-linux-gnu-gcc
CC_FOR_aarch64 := aarch64-linux-gnu-gcc
OTHER_TARGETS := $(foreach target,musl i686 aarch64, \
	$(if $(shell command -v $(CC_FOR_$(target))),for-$(target)))

$(PROBE)-time64: PROBE_FLAGS := -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64
$(PROBE) $(PROBE)-time64: $(wildcard tests/calls/probe/*)
	@mkdir -p $(@D)
	$(CC) $(BASE_FLAGS) $(PROBE_FLAGS) -Wall -Wextra -g -o $@ $(filter %.c,$^) -pthread

for-i686: ALSO := $(BUILD)/i686/tests/calls/probe-time64
for-%:
	$(MAKE) CC=$(CC_FOR_$*) CFLAGS='-O2 -g' CPPFLAGS= LDFLAGS= BUILD=$(BUILD)/$* \
		library $(BUILD)/$*/tests/calls/probe $(ALSO)

test-programs: all $(TESTS) $(TEST_PROGRAMS) $(PROBE) $(OTHER_TARGETS)

test: test-programs
	@scripts/run-tests $(filter-out $(APP_TESTS),$(TESTS))

# Whole applications, which are slow. `scripts/test apps` installs them first.
test-apps: all $(APP_TESTS) $(TEST_PROGRAMS)
	@scripts/run-tests $(APP_TESTS)

# The unit tests and the daemon's, with all but the library under ASan and UBSan.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED := $(patsubst %.c,$(BUILD)/sanitized/%,$(wildcard tests/unit/*_test.c tests/daemon/*_test.c))

sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitized CC=clang SANITIZE='$(SANITIZERS)' all $(SANITIZED) \
		$(TEST_PROGRAMS:$(BUILD)/%=$(BUILD)/sanitized/%)
	@scripts/run-sanitized $(SANITIZED)

FUZZ_SECONDS ?= 180
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/fuzz/fuzzers/%,$(wildcard tests/fuzz/*.c))

$(BUILD)/fuzzers/%: tests/fuzz/%.c $(PARTS_FOR_faketime_test) $(CONTROL)
	@mkdir -p $(@D)
	$(LINK) $(TEST_FLAGS) $(SANITIZE) -fsanitize=fuzzer $(CONTROL_LIBS)

fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang SANITIZE='$(SANITIZERS) -fsanitize=fuzzer-no-link' $(FUZZERS)
	@scripts/fuzz $(FUZZ_SECONDS) $(FUZZERS)

bench: all $(TEST_PROGRAMS)
	@BUILD=$(BUILD) python3 tests/bench/bench.py $(ONLY)

lint: strict
	scripts/lint $(TEST_FLAGS)

strict:
	$(MAKE) BUILD=$(BUILD)/strict WARNINGS='$(WARNINGS) -Werror' all $(OTHER_TARGETS)

# Installing. Each entry is SOURCE:PLACE.

INSTALLED := $(foreach file,$(PROGRAMS) $(LIBRARY) $(HEADER),$(file):$(file:$(BUILD)/%=%)) \
	$(BUILD)/testclock.pc:lib/pkgconfig/testclock.pc \
	$(foreach page,$(wildcard docs/man/*), \
		$(page):share/man/man$(subst .,,$(suffix $(page)))/$(notdir $(page))) \
	$(foreach file,LICENSE README.md $(wildcard docs/*.md docs/examples/*.*), \
		$(file):share/doc/testclock/$(file)) \
	$(foreach file,$(PROFILES),$(file):share/doc/testclock/$(notdir $(file))) \
	scripts/completions/tcctl.bash:share/bash-completion/completions/tcctl \
	scripts/completions/_tcctl:share/zsh/site-functions/_tcctl
# So that LD_PRELOAD finds the library by its bare name.
LDCONFIG = $(if $(DESTDIR),,$(if $(filter /usr /usr/local,$(PREFIX)),ldconfig || true))

install: all
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' scripts/testclock.pc.in >$(BUILD)/testclock.pc
	@set -e; for entry in $(INSTALLED); do \
		case $$entry in *:bin/*) mode=755 ;; *) mode=644 ;; esac; \
		install -D -m $$mode "$${entry%:*}" '$(DESTDIR)$(PREFIX)'/"$${entry#*:}"; \
	done
	$(LDCONFIG)

uninstall:
	@for entry in $(INSTALLED) :bin/tcctl-stripe; do rm -f '$(DESTDIR)$(PREFIX)'/"$${entry#*:}"; done
	rm -rf '$(DESTDIR)$(PREFIX)/share/doc/testclock'
	$(LDCONFIG)

deb:
	rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR=$(BUILD)/deb PREFIX=/usr
	scripts/make-deb $(BUILD)/deb $(VERSION)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
