/* choose_clock.h - decides which clock a program is on: a named one, its faketime settings,
 * the system's, or none. The engine asks for that through tc_hook_choose_clock(). */
#ifndef TC_CHOOSE_CLOCK_H
#define TC_CHOOSE_CLOCK_H

/* For a program that has set a faketime variable: if it is on real time, looks for a setting again.
 * It allocates. */
void tc_choose_clock_late(void);

#endif
