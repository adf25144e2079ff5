/* The 24 constrained problems of the CEC 2006 special session (Liang et al. 2006). */
#ifndef CDE_CEC2006_H
#define CDE_CEC2006_H

#include <stddef.h>

#define CDE_CEC2006_COUNT 24

typedef struct {
    size_t dim, inequalities, equalities;
    const double *lower, *upper;
    const double *x_opt; /* the best known point */
    double optimum;
    /* Returns f, and writes the inequalities (g <= 0) and the equalities in the report's order. */
    double (*evaluate)(const double *x, double *g, double *h);
} cde_cec2006_problem;

/* Problem g01 is number 1. NULL if there is no such problem. */
const cde_cec2006_problem *cde_cec2006(size_t number);

#endif
