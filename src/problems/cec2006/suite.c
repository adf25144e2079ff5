#include "problems/cec2006/suite.h"

const cde_cec2006_problem *cde_cec2006(size_t number) {
    static const cde_cec2006_problem *const problems[CDE_CEC2006_COUNT] = {
        &cde_g01, &cde_g02, &cde_g03, &cde_g04, &cde_g05, &cde_g06, &cde_g07, &cde_g08,
        &cde_g09, &cde_g10, &cde_g11, &cde_g12, &cde_g13, &cde_g14, &cde_g15, &cde_g16,
        &cde_g17, &cde_g18, &cde_g19, &cde_g20, &cde_g21, &cde_g22, &cde_g23, &cde_g24,
    };
    return number >= 1 && number <= CDE_CEC2006_COUNT ? problems[number - 1] : NULL;
}
