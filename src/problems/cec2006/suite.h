/* What the files of the CEC 2006 suite share. The formulas, bounds and best known points are those
 * of section 1 of Liang et al. (2006), "Problem Definitions and Evaluation Criteria for the CEC
 * 2006 Special Session on Constrained Real-Parameter Optimization". */
#ifndef CDE_CEC2006_SUITE_H
#define CDE_CEC2006_SUITE_H

#include "problems/cec2006.h"

/* Counted from 1, so that each formula reads as it does in the report. */
#define X(i) x[(i) - 1]
#define G(i) g[(i) - 1]
#define H(i) h[(i) - 1]

#define VECTOR(...) ((const double[]){__VA_ARGS__})

static inline double square(double v) {
    return v * v;
}
static inline double cube(double v) {
    return v * v * v;
}
static inline double fourth(double v) {
    return square(square(v));
}

extern const cde_cec2006_problem cde_g01, cde_g02, cde_g03, cde_g04, cde_g05, cde_g06, cde_g07,
    cde_g08, cde_g09, cde_g10, cde_g11, cde_g12, cde_g13, cde_g14, cde_g15, cde_g16, cde_g17,
    cde_g18, cde_g19, cde_g20, cde_g21, cde_g22, cde_g23, cde_g24;

#endif
