/* versions.h - where glibc has two incompatible functions of one name.
 * The library has both only on x86-64; versions.map declares the versions to the linker. */
#ifndef TC_VERSIONS_H
#define TC_VERSIONS_H

#include "engine/real.h"

#if defined(__GLIBC__) && defined(__x86_64__)
#define TC_HAS_OLD_VERSIONS 1
#define TC_REAL_SINCE(name, version) TC_REAL_VERSION(name, #name, "GLIBC_" version)
#define TC_REAL_OLD(name, version) TC_REAL_AS(name, #name, "GLIBC_" version, )
/* Exports a function as name@VERSION, or with "@@" as the default version. */
#define TC_VERSION_OF(function, versioned) __asm__(".symver " #function ", " versioned)
#define TC_RENAME_TO(function, versioned) __asm__(".symver " #function ", " versioned ", remove")
#else
#define TC_HAS_OLD_VERSIONS 0
#define TC_REAL_SINCE(name, version) TC_REAL(name)
#endif

/* TC_REAL_LAZY for a function that was replaced in that version, since before 2.36 dlsym() gives
 * the oldest. A target that came later has only the one. */
#if defined(__GLIBC__) && !defined(__aarch64__)
#define TC_REAL_LAZY_SINCE(name, version) TC_REAL_AS(name, #name, "GLIBC_" version, )
#else
#define TC_REAL_LAZY_SINCE(name, version) TC_REAL_LAZY(name)
#endif

#endif
