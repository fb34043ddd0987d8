/* built_in.h - the text of profiles.conf, which is part of the program. */
#ifndef TC_BUILT_IN_H
#define TC_BUILT_IN_H

extern const char tc_built_in_profiles[];

#endif
