/* A global search along each variable in turn, which solves separable problems outright. After a
 * first grid it splits the most promising intervals (STEP, Langerman, Seront and Bersini 1994) and
 * tries the vertices of the most promising parabolas (as in Baudis and Posik 2015). */
#ifndef CDE_AUTO_SWEEP_H
#define CDE_AUTO_SWEEP_H

#include "algorithms/auto/part.h"

#define CDE_SWEEP_POINTS 128

typedef struct {
    size_t variable, lines; /* the one being searched, and how many were searched before it */
    double credit;          /* lines that may yet fail before the sweep gives up */
    double first_value, first_place; /* of the best point, before this line */
    size_t count; /* points on this line, in order of place; none before the grid */
    double places[CDE_SWEEP_POINTS], values[CDE_SWEEP_POINTS];
} cde_sweep;

extern const cde_part cde_sweep_part;

/* The lines pass through the episode's best point. */
void cde_sweep_begin(cde_sweep *sweep, cde_search *search, const cde_point *start, double budget);

#endif
