/* The points of a descent's line search. A wide batch tries several lengths along the line, and
 * then holds the slopes' points around the likeliest of those. If one of them wins, a whole step
 * has taken one round. */
#ifndef CDE_AUTO_AHEAD_H
#define CDE_AUTO_AHEAD_H

#include "algorithms/auto/descent.h"

typedef struct {
    size_t lengths, stencils, stencil_size;
} cde_layout;

cde_layout cde_layout_of(const cde_descent *self, const cde_search *search, const cde_batch *batch);
void cde_ask_along_line(const cde_descent *self, const cde_search *search, cde_batch *batch);

/* The points around the one of that length, which must have a stencil. */
cde_batch cde_stencil_of(const cde_batch *batch, cde_layout layout, size_t length);

#endif
