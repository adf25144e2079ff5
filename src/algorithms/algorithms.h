#ifndef CDE_ALGORITHMS_H
#define CDE_ALGORITHMS_H

#include "engine/search.h"

/* NULL if there is no such algorithm. */
const cde_algorithm *cde_algorithm_find(const char *name);

/* The option "pop_size", where 0 asks for `usual`. No population is smaller than `least`. */
size_t cde_population_option(cde_options *options, size_t usual, size_t least);

#endif
