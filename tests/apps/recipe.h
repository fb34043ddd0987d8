/* recipe.h - runs the lines of docs/recipes.md, on the applications in programs/. */
#ifndef TC_RECIPE_H
#define TC_RECIPE_H

#include "support/harness.h"

/* Copies the applications here, and creates the clock. */
void prepare_recipe(void);

/* Runs the block under a heading, with `wrapper` before its shell. Returns the file `log`. */
char *follow_recipe(const char *heading, const char *wrapper);

#endif
