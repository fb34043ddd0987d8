/* versions.h - where glibc has two incompatible functions of one name.
 * Only x86-64 is old enough for that; versions.map declares the versions to the linker. */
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

#endif
