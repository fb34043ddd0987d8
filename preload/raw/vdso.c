#include "raw/vdso.h"

#include <string.h>
#include <sys/time.h>

#include "engine/clock.h"
#include "raw/threads.h"

static bool monotonic_is_plain;

TC_OUTSIDE static int64_t take_lead(void)
{
	struct tc_raw_thread *thread = tc_raw_thread_here();
	int64_t lead = thread->ahead;

	if (!lead || thread->key != tc_thread_key())
		return 0;
	if (thread->is_ahead_once)
		thread->ahead = 0;
	return lead;
}

/* What needs no thread-local data is done here, and the rest through the gate. */
TC_OUTSIDE static long read_clock(clockid_t id, tc_time *now)
{
	const struct tc_clock *clock = tc_process_clock;

	if (!now || clock->read ||
	    (id != CLOCK_REALTIME && !(id == CLOCK_MONOTONIC && monotonic_is_plain))) {
		long rc = tc_gate_call(id, (long)now, SYS_clock_gettime);

		if (rc == 0 && id == CLOCK_MONOTONIC)
			*now = tc_add(*now, tc_nanos(take_lead()));
		return rc;
	}
	if (id == CLOCK_REALTIME) {
		*now = tc_clock_wall(clock);
		return 0;
	}

	int64_t added = clock->drift + take_lead();
	tc_note_monotonic_read(clock);
	*now = added ? tc_add(tc_page_read(clock->page, TC_MONO), tc_nanos(added))
		     : tc_page_read(clock->page, TC_MONO);
	return 0;
}

TC_OUTSIDE static long read_timeval(struct timeval *out, void *zone)
{
	tc_time now;

	if (zone || !out)
		return tc_gate_call((long)out, (long)zone, SYS_gettimeofday);
	read_clock(CLOCK_REALTIME, &now);
	*out = (struct timeval){ now.sec, now.nsec / 1000 };
	return 0;
}

TC_OUTSIDE static time_t read_seconds(time_t *out)
{
	tc_time now;

	read_clock(CLOCK_REALTIME, &now);
	if (out)
		*out = now.sec;
	return now.sec;
}

static const struct {
	const char *name;
	void *function;
} symbols[] = {
	{ "__vdso_clock_gettime", read_clock },
	{ "__vdso_gettimeofday", read_timeval },
	{ "__vdso_time", read_seconds },
};

/* The least that glibc, musl and Go will look symbols up in. Symbol 0 is null. */
static _Alignas(4096) struct image {
	Elf64_Ehdr header;
	Elf64_Phdr segments[2];
	Elf64_Dyn dynamic[8];
	Elf64_Sym symbols[TC_LENGTH(symbols) + 1];
	struct {
		uint32_t bucket_count, chain_count, bucket, chain[TC_LENGTH(symbols) + 1];
	} hash;
	/* Go crashes without one. */
	Elf64_Verdef version;
	Elf64_Verdaux version_name;
	char names[96];
} image;

#define AT(member) offsetof(struct image, member)

static void add_symbols(void)
{
	char *name = image.names + 1;

	image.hash.bucket_count = image.hash.bucket = 1;
	image.hash.chain_count = TC_LENGTH(image.symbols);
	for (uint32_t i = 1; i <= TC_LENGTH(symbols); i++) {
		image.symbols[i] = (Elf64_Sym){ .st_name = (uint32_t)(name - image.names),
						.st_info = ELF64_ST_INFO(STB_GLOBAL, STT_FUNC),
						.st_shndx = 1,
						.st_value = (uintptr_t)symbols[i - 1].function -
							    (uintptr_t)&image };
		image.hash.chain[i] = i < TC_LENGTH(symbols) ? i + 1 : 0;
		name = stpcpy(name, symbols[i - 1].name) + 1;
	}
}

uintptr_t tc_vdso_make(bool never_drifts)
{
	monotonic_is_plain = never_drifts;
	image = (struct image){
		.header = { .e_ident = { ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64,
					 ELFDATA2LSB, EV_CURRENT },
			    .e_type = ET_DYN,
			    .e_machine = EM_X86_64,
			    .e_version = EV_CURRENT,
			    .e_phoff = AT(segments),
			    .e_ehsize = sizeof(Elf64_Ehdr),
			    .e_phentsize = sizeof(Elf64_Phdr),
			    .e_phnum = TC_LENGTH(image.segments) },
		.segments = { { .p_type = PT_LOAD,
				.p_flags = PF_R | PF_X,
				.p_filesz = sizeof(image),
				.p_memsz = sizeof(image),
				.p_align = 4096 },
			      { .p_type = PT_DYNAMIC,
				.p_flags = PF_R,
				.p_offset = AT(dynamic),
				.p_vaddr = AT(dynamic),
				.p_filesz = sizeof(image.dynamic),
				.p_memsz = sizeof(image.dynamic),
				.p_align = 8 } },
		.dynamic = { { DT_HASH, { AT(hash) } },
			     { DT_SYMTAB, { AT(symbols) } },
			     { DT_SYMENT, { sizeof(Elf64_Sym) } },
			     { DT_STRTAB, { AT(names) } },
			     { DT_STRSZ, { sizeof(image.names) } },
			     { DT_VERDEF, { AT(version) } },
			     { DT_VERDEFNUM, { 1 } } },
		.version = { .vd_version = 1,
			     .vd_flags = VER_FLG_BASE,
			     .vd_ndx = 1,
			     .vd_cnt = 1,
			     .vd_aux = sizeof(Elf64_Verdef) },
	};
	add_symbols();
	return (uintptr_t)&image;
}
