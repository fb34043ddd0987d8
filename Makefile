VERSION := 0.2.0

PREFIX ?= /usr/local
BUILD ?= build

# Installing takes the last build's settings unless it is given others, since sudo drops them.
SETTINGS := CC AR CFLAGS CPPFLAGS LDFLAGS PKG_CONFIG PKG_CONFIG_PATH
recorded = $(strip $(file <$(BUILD)/records/$(1)))
ifeq ($(MAKECMDGOALS),install)
$(foreach name,$(SETTINGS),$(if $(filter undefined default,$(origin $(name))), \
	$(if $(wildcard $(BUILD)/records/$(name)),$(eval $(name) := $$(call recorded,$(name))))))
endif

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
# sudo changes PATH too.
in_full = $(strip $(or $(shell command -v $(firstword $(1))),$(firstword $(1))) $(wordlist 2,99,$(1)))
$(foreach name,CC AR PKG_CONFIG,$(eval override $(name) := $$(call in_full,$$($(name)))))

quote = '$(subst ','\'',$(1))'
pkg_config = $(shell PKG_CONFIG_PATH=$(call quote,$(PKG_CONFIG_PATH)) $(PKG_CONFIG) 2>/dev/null $(1))

WARNINGS := -Wall -Wextra -Wconversion -Wshadow
BASE_FLAGS := -std=gnu11 -D_GNU_SOURCE -DTC_VERSION='"$(VERSION)"' -Ipreload
STRIPE_PACKAGES := libcurl libmicrohttpd libcrypto
HAVE_STRIPE := $(call pkg_config,--exists $(STRIPE_PACKAGES) && echo yes)
HAVE_HUB := $(call pkg_config,--exists hiredis && echo yes)

# Go and static programs need the second way into the library, and a decoder: see docs/go-and-static.md.
compiles = $(shell echo '$(1)' | $(CC) $(CPPFLAGS) $(CFLAGS) $(2) -x c -fsyntax-only - 2>/dev/null && echo yes)
HAVE_RAW := $(call compiles,int is[__x86_64__ * __LP64__ * __GLIBC__];,-include features.h)
HAVE_PATCHER := $(if $(HAVE_RAW),$(call compiles,void *is = ZydisDecoderDecodeFull;,-include Zydis/Zydis.h))

cflags_of = $(call pkg_config,--cflags $(1))
libs_of = $(call pkg_config,--libs $(1))
files_in = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
sources_in = $(call files_in,$(1),*.c)
objects_in = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources_in,$(1)))

# As system headers, since hiredis's own would not pass our warnings.
HUB_FLAGS := $(patsubst -I%,-isystem %,$(call pkg_config,--cflags-only-I hiredis))
CONTROL_FLAGS := $(BASE_FLAGS) -Icontrol $(call cflags_of,jansson libconfig) \
	$(call cflags_of,$(STRIPE_PACKAGES)) $(HUB_FLAGS)
TEST_FLAGS := $(CONTROL_FLAGS) -Itests -I$(BUILD)/include -DTC_SOURCE_DIR='"$(CURDIR)"' \
	$(call cflags_of,check) $(if $(HAVE_STRIPE),-DTC_HAVE_STRIPE) $(if $(HAVE_HUB),-DTC_HAVE_HUB)

LIBRARY := $(BUILD)/lib/libtestclock.so
HEADER := $(BUILD)/include/testclock.h
PROGRAMS := $(addprefix $(BUILD)/bin/,tcctl tc-faketime $(if $(HAVE_STRIPE),tcctl-stripe) $(if $(HAVE_HUB),tcctl-hub))
PATCHER := $(BUILD)/lib/testclock/patcher.so
LOADER := $(BUILD)/lib/testclock/loader
HELPERS := $(if $(HAVE_PATCHER),$(PATCHER) $(LOADER))

.PHONY: all library test test-apps test-systems test-programs core-test-programs sanitize fuzz bench \
	lint strict install uninstall deb dist clean released prune FORCE
.DELETE_ON_ERROR:
.SECONDEXPANSION:

all: library $(PROGRAMS) $(HELPERS) $(HEADER) $(SETTINGS:%=$(BUILD)/records/%)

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

COMPILE_LIBRARY := $(CC) $(LIBRARY_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -U_FORTIFY_SOURCE -fno-lto
# It goes ahead of each file but the one that chooses its own size of time.
LIBC_HEADER := preload/clock/libc.h
$(BUILD)/obj/library/%.o: %.c $(BUILD)/records/library
	@mkdir -p $(@D)
	$(COMPILE_LIBRARY) $(if $(filter %/time32_stat.c,$<),,-include $(LIBC_HEADER)) -MMD -MP -c -o $@ $<

# Every process maps the library, so what is off the paths of reads and waits is made small.
QUICK := preload/raw/% $(patsubst %,preload/%.c,$(addprefix clock/,page instant real_clocks) calls/reads \
	$(addprefix engine/,clock deadline wait wait_slot))
SMALL := $(filter-out $(QUICK),$(call sources_in,preload))
$(SMALL:%.c=$(BUILD)/obj/library/%.o): COMPILE_LIBRARY += $(if $(filter -O2,$(CFLAGS)),-Os)
# Not every linker can add to its own script.
LAYOUT := $(if $(shell $(CC) $(LDFLAGS) -Wl,--version 2>/dev/null | grep '^GNU ld'),preload/layout.ld)

LIBRARY_SOURCES := $(filter-out $(if $(HAVE_RAW),,preload/raw/%),$(call sources_in,preload))
$(LIBRARY): $(LIBRARY_SOURCES:%.c=$(BUILD)/obj/library/%.o) \
		preload/calls/versions.map $(LAYOUT) $(BUILD)/records/links
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(@F),-z,now,-z,nodelete,-Bsymbolic-functions \
		-Wl,--version-script=preload/calls/versions.map $(LAYOUT:%=-T %)

# The programs. Each takes what it uses from one archive, so --as-needed decides what it links.

MAINS := $(patsubst %,$(BUILD)/obj/control/%.o,cli/tcctl cli/tc-faketime stripe/main hub/main)
CONTROL := $(BUILD)/obj/control.a
CONTROL_DIRS := preload/clock preload/text control/text control/protocol control/daemon control/command control/cli \
	control/profiles control/timeline $(if $(HAVE_STRIPE),control/stripe,control/stripe/stub) \
	$(if $(HAVE_HUB),control/hub,control/hub/stub)
CONTROL_LIBS := -Wl,--as-needed $(call libs_of,jansson libconfig) \
	$(if $(HAVE_STRIPE),$(call libs_of,$(STRIPE_PACKAGES))) $(if $(HAVE_HUB),$(call libs_of,hiredis)) -lm -pthread
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c %.o %.a,$^)

COMPILE_CONTROL := $(CC) $(CONTROL_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZE)
$(BUILD)/obj/%.o: %.c $(BUILD)/records/control
	@mkdir -p $(@D)
	$(COMPILE_CONTROL) -MMD -MP -c -o $@ $<

# The compiler does not list what the assembler embeds.
PROFILES := $(wildcard control/profiles/*.conf)
$(call objects_in,control/profiles): $(PROFILES)
$(BUILD)/obj/control/hub/redis.o: control/hub/clock.lua
$(foreach data,$(call files_in,control/stripe,*.json),$(eval $(BUILD)/obj/$(data:.json=.o): $(data)))

$(CONTROL): $(filter-out $(MAINS),$(call objects_in,$(CONTROL_DIRS))) $(BUILD)/records/links
	rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/bin/tcctl: $(BUILD)/obj/control/cli/tcctl.o $(CONTROL)
$(BUILD)/bin/tc-faketime: $(BUILD)/obj/control/cli/tc-faketime.o $(CONTROL)
$(BUILD)/bin/tcctl-stripe: $(BUILD)/obj/control/stripe/main.o $(CONTROL)
$(BUILD)/bin/tcctl-hub: $(BUILD)/obj/control/hub/main.o $(CONTROL)
$(BUILD)/bin/%:
	@mkdir -p $(@D)
	$(LINK) $(SANITIZE) -Wl,--export-dynamic-symbol=testclock_stay_on_real_time $(CONTROL_LIBS)

# The library loads the patcher when it needs it. The loader has the library from its start.

$(call objects_in,control/patcher control/loader): COMPILE_CONTROL += -fPIC -fvisibility=hidden -fno-sanitize=all
$(PATCHER): $(call objects_in,control/patcher) $(BUILD)/records/links
	@mkdir -p $(@D)
	$(LINK) -shared -lZydis -Wl,-rpath,'$$ORIGIN'

$(LOADER): $(call objects_in,control/loader) \
		$(patsubst %,$(BUILD)/obj/library/preload/clock/%.o,binary policy sys real_clocks instant) \
		$(LIBRARY) $(BUILD)/records/links
	@mkdir -p $(@D)
	$(LINK) -pie $(LIBRARY) -Wl,-z,now,-rpath,'$$ORIGIN/..'

# The tests. KIND/NAME_test.c is a Check program; other files beside it are shared by that kind,
# and each file in tests/programs is a program for tests to run.

TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/*_test.c))
SLOW_TESTS := $(filter $(BUILD)/tests/apps/% %/install/build_test %/install/libcs_test %/install/dist_test,$(TESTS))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/programs/*.c))
shared_by = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out %_test.c,$(wildcard $(1)*.c)))

COMPILE_TEST := $(CC) $(TEST_FLAGS) -Wall -Wextra $(CPPFLAGS) $(CFLAGS)
TEST_LIBS := $(CONTROL_LIBS) $(call libs_of,check)
$(BUILD)/obj/tests/%.o: tests/%.c $(BUILD)/records/tests
	@mkdir -p $(@D)
	$(COMPILE_TEST) -MMD -MP -c -o $@ $<

$(TEST_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/records/links
	@mkdir -p $(@D)
	$(LINK) -pthread

# Parts of the library that a test calls by itself.
PARTS_FOR_faketime_test := $(patsubst %,$(BUILD)/obj/preload/faketime/%.o,date eras timeline value)
PARTS_FOR_framing_test := $(BUILD)/obj/preload/engine/framing.o
PARTS_FOR_seccomp_test := $(BUILD)/obj/preload/engine/seccomp.o
# Helpers that a test borrows from another kind.
PARTS_FOR_stored_test := $(BUILD)/obj/tests/daemon/clock.o
PARTS_FOR_interfaces_test := $(BUILD)/obj/tests/daemon/clock.o
PARTS_FOR_held_events_test := $(BUILD)/obj/tests/stripe/offline.o
PARTS_FOR_hub_test := $(BUILD)/obj/tests/hub/hosts.o
PARTS_FOR_fake_objects_test := $(BUILD)/obj/tests/stripe/offline.o
PARTS_FOR_stripe_test := $(BUILD)/obj/tests/stripe/offline.o

$(TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $$(call shared_by,$$(dir $$*)) $$(PARTS_FOR_$$(@F)) \
		$(call objects_in,tests/support) $(CONTROL)
	@mkdir -p $(@D)
	$(LINK) $(SANITIZE) $(TEST_LIBS)

# The tests of calls drive a probe that needs libc alone. It and the library are also built for each
# other target whose compiler is installed, in a tree of their own; the tests skip the rest.

PROBE := $(BUILD)/tests/calls/probe
CC_FOR_musl := musl-gcc
CC_FOR_i686 := i686-linux-gnu-gcc
CC_FOR_aarch64 := aarch64-linux-gnu-gcc
OTHER_TARGETS := for-musl for-i686 for-aarch64

$(PROBE)-time64: PROBE_FLAGS := -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64
$(PROBE)-static $(PROBE)-static-musl: PROBE_FLAGS := -static -DSTATIC
$(PROBE)-static-musl: private override CC := $(CC_FOR_musl)
$(PROBE) $(PROBE)-time64 $(PROBE)-static $(PROBE)-static-musl: $(wildcard tests/calls/probe/* preload/clock/*.h) \
		$(BUILD)/records/library $(BUILD)/records/links
	@mkdir -p $(@D)
	$(CC) $(BASE_FLAGS) $(PROBE_FLAGS) -Wall -Wextra -g -o $@ $(filter %.c,$^) -pthread

# A cross compiler can be installed without its libc.
can_link = $(shell echo 'int main(void) { return 0; }' | $(1) -x c -o /dev/null - 2>/dev/null && echo yes)
make_in = +$(MAKE) CFLAGS='-O2 -g' CPPFLAGS= LDFLAGS= BUILD=$(1)

STATIC_PROBES = $(if $(HAVE_PATCHER),$(PROBE)-static $(if $(shell command -v $(CC_FOR_musl)),$(PROBE)-static-musl))

for-i686: ALSO := $(BUILD)/i686/tests/calls/probe-time64
.PHONY: $(OTHER_TARGETS)
$(OTHER_TARGETS): for-%:
	$(if $(call can_link,$(CC_FOR_$*)),$(call make_in,$(BUILD)/$*) CC=$(CC_FOR_$*) \
		library $(BUILD)/$*/tests/calls/probe $(ALSO),@rm -rf $(BUILD)/$*)

# The first release, from git's history, for tests/compat. Without that history those tests skip.

RELEASE := 9e6c35adebc1c59fbccc3f1aba2ea79993b2578b
RELEASED := $(BUILD)/released
GIT := git -c safe.directory='*'

released: $(if $(shell $(GIT) cat-file -t $(RELEASE) 2>/dev/null),$(RELEASED)/bin/tcctl)

$(RELEASED)/bin/tcctl: $(BUILD)/records/released
	rm -rf $(RELEASED) && mkdir -p $(RELEASED)/source
	$(GIT) archive $(RELEASE) | tar -x -C $(RELEASED)/source
	$(call make_in,..) -C $(RELEASED)/source all || { rm -rf $(RELEASED) && false; }

$(filter $(BUILD)/tests/compat/%,$(TESTS)): | released

test-programs: all $(TESTS) $(TEST_PROGRAMS) $(PROBE) $(STATIC_PROBES) $(OTHER_TARGETS)

test: test-programs
	@scripts/run-tests $(filter-out $(SLOW_TESTS),$(TESTS))

# The slow tests: whole applications, which `scripts/test apps` installs first, and this Makefile.
test-apps: all $(SLOW_TESTS) $(TEST_PROGRAMS)
	@scripts/run-tests $(SLOW_TESTS)

# The tests of calls and of the daemon, on a newer libc, on older kernels and as an ordinary user.
CORE_TESTS := $(filter $(BUILD)/tests/calls/% $(BUILD)/tests/daemon/%,$(TESTS))
core-test-programs: all $(CORE_TESTS) $(TEST_PROGRAMS) $(PROBE) $(STATIC_PROBES) $(OTHER_TARGETS)

test-systems:
	@scripts/test-systems

# The unit tests and the daemon's, with all but the library under ASan and UBSan.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZED := $(patsubst %.c,$(BUILD)/sanitized/%,$(wildcard tests/unit/*_test.c tests/daemon/*_test.c))

sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitized CC=clang SANITIZE='$(SANITIZERS)' all $(SANITIZED) \
		$(TEST_PROGRAMS:$(BUILD)/%=$(BUILD)/sanitized/%)
	@scripts/run-sanitized $(SANITIZED)

FUZZ_SECONDS ?= 180
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/fuzz/fuzzers/%,$(wildcard tests/fuzz/*.c))

$(BUILD)/fuzzers/%: tests/fuzz/%.c $(wildcard tests/fuzz/*.h) $(PARTS_FOR_faketime_test) \
		$(PARTS_FOR_framing_test) $(CONTROL)
	@mkdir -p $(@D)
	$(LINK) $(TEST_FLAGS) $(SANITIZE) -fsanitize=fuzzer $(CONTROL_LIBS)

fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang SANITIZE='$(SANITIZERS) -fsanitize=fuzzer-no-link' $(FUZZERS)
	@scripts/fuzz $(FUZZ_SECONDS) $(FUZZERS)

bench: all released $(TEST_PROGRAMS)
	@BUILD=$(BUILD) python3 tests/bench/bench.py $(ONLY)

lint: strict
	scripts/lint $(TEST_FLAGS)

strict:
	$(MAKE) BUILD=$(BUILD)/strict WARNINGS='$(WARNINGS) -Werror' all $(OTHER_TARGETS)

# Installing. Each entry is SOURCE:PLACE.

INSTALLED := $(foreach file,$(PROGRAMS) $(LIBRARY) $(HELPERS) $(HEADER),$(file):$(file:$(BUILD)/%=%)) \
	scripts/testclock.pc.in:lib/pkgconfig/testclock.pc \
	$(foreach page,$(wildcard docs/man/*), \
		$(page):share/man/man$(subst .,,$(suffix $(page)))/$(notdir $(page))) \
	$(foreach file,LICENSE README.md $(wildcard docs/*.md docs/*.svg docs/examples/*.*), \
		$(file):share/doc/testclock/$(file)) \
	$(foreach file,$(PROFILES),$(file):share/doc/testclock/$(notdir $(file))) \
	scripts/completions/tcctl.bash:share/bash-completion/completions/tcctl \
	scripts/completions/_tcctl:share/zsh/site-functions/_tcctl
# So that LD_PRELOAD finds the library by its bare name.
LDCONFIG = $(if $(DESTDIR),,$(if $(filter /usr /usr/local,$(PREFIX)),ldconfig || true))

install: all
	@set -e; for entry in $(INSTALLED); do \
		case $$entry in *:bin/* | */loader) mode=755 ;; *) mode=644 ;; esac; \
		install -D -m $$mode "$${entry%:*}" '$(DESTDIR)$(PREFIX)'/"$${entry#*:}"; \
	done
	sed -i 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' \
		'$(DESTDIR)$(PREFIX)/lib/pkgconfig/testclock.pc'
	$(LDCONFIG)

uninstall:
	@for entry in $(INSTALLED) :bin/tcctl-stripe :bin/tcctl-hub; do rm -f '$(DESTDIR)$(PREFIX)'/"$${entry#*:}"; done
	rm -rf '$(DESTDIR)$(PREFIX)/share/doc/testclock' '$(DESTDIR)$(PREFIX)/lib/testclock'
	$(LDCONFIG)

deb: all
	rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR=$(BUILD)/deb PREFIX=/usr
	scripts/make-deb $(BUILD)/deb $(VERSION)

# An archive to mount into any image. Its programs are static, so they run whatever libc is there.

STANDALONE := $(patsubst $(BUILD)/bin/%,$(BUILD)/standalone/%,$(filter-out %-stripe,$(PROGRAMS)))
STANDALONE_PACKAGES := jansson libconfig $(if $(HAVE_HUB),hiredis)

$(BUILD)/standalone/tcctl: $(BUILD)/obj/control/cli/tcctl.o
$(BUILD)/standalone/tc-faketime: $(BUILD)/obj/control/cli/tc-faketime.o
$(BUILD)/standalone/tcctl-hub: $(BUILD)/obj/control/hub/main.o
$(STANDALONE): $(call objects_in,control/standalone) $(CONTROL)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -static -o $@ $(filter %.o,$^) $(CONTROL) -Wl,--wrap=dlsym \
		$(call libs_of,--static $(STANDALONE_PACKAGES)) -lm -pthread

dist: all $(STANDALONE) for-musl
	rm -rf $(BUILD)/dist
	$(MAKE) install DESTDIR=$(BUILD)/dist PREFIX=/testclock
	scripts/make-dist $(BUILD) $(VERSION) $(STANDALONE)

clean:
	rm -rf $(BUILD)

# What files' times do not show. $(BUILD)/records/NAME holds RECORD_NAME, and is rewritten only when
# that changes. A new header can hide an old one, so the names of headers count too.

COMPILER := $(shell scripts/describe-compiler $(CC) $(CPPFLAGS) $(CFLAGS) \
	$(call cflags_of,jansson libconfig) $(call cflags_of,$(STRIPE_PACKAGES)) $(HUB_FLAGS) $(call cflags_of,check))
RECORD_libc := $(COMPILER) $(CPPFLAGS) $(CFLAGS)
RECORD_library := $(COMPILER) $(COMPILE_LIBRARY) $(QUICK) $(call files_in,preload,*.h)
RECORD_control := $(COMPILER) $(COMPILE_CONTROL) $(call files_in,preload control,*.h) $(PROFILES)
RECORD_tests := $(COMPILER) $(COMPILE_TEST) $(call files_in,preload control tests,*.h)
RECORD_links := $(AR) $(LDFLAGS) $(TEST_LIBS) $(call sources_in,preload $(CONTROL_DIRS) control/patcher control/loader control/standalone tests) \
	$(shell cksum Makefile)
RECORD_released := $(COMPILER) $(CONTROL_LIBS) $(RELEASE)
$(foreach name,$(SETTINGS),$(eval RECORD_$(name) := $$($(name))))
RECORDS := $(addprefix $(BUILD)/records/,libc library control tests links released $(SETTINGS))

differ = $(subst $(1),,$(2))$(subst $(2),,$(1))
$(RECORDS): $(BUILD)/records/%: $$(if $$(call differ,$$(call recorded,$$*),$$(strip $$(RECORD_$$*))),FORCE)
	@mkdir -p $(@D)
	$(if $(filter libc,$*),@$(CC) $(CPPFLAGS) $(CFLAGS) -E $(LIBC_HEADER) >/dev/null)
	@printf '%s\n' $(call quote,$(strip $(RECORD_$*))) >$@

# Before anything is compiled, so that a libc which is too old gets one error.
$(addprefix $(BUILD)/records/,library control tests): | $(BUILD)/records/libc

# What is no longer built must not be run, nor taken for up to date if its source comes back.
WANTED := $(PROGRAMS) $(HELPERS) $(TESTS) $(TEST_PROGRAMS) $(foreach source,$(call sources_in,preload control tests), \
	$(BUILD)/obj/$(source:.c=.o) $(BUILD)/obj/library/$(source:.c=.o))
LEFT_OVER := $(filter-out $(WANTED),$(call files_in,$(BUILD)/obj,*.o) \
	$(wildcard $(BUILD)/bin/* $(BUILD)/lib/testclock/* $(BUILD)/tests/programs/* $(BUILD)/tests/*/*_test))

library: $(if $(LEFT_OVER),prune)
prune:
	rm -f $(LEFT_OVER)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
