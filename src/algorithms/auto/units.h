/* The unit in which a descent measures each variable, and where a move of so many units ends. A
 * variable that moves by ratios (see ratios.h) has a unit that follows its size. */
#ifndef CDE_AUTO_UNITS_H
#define CDE_AUTO_UNITS_H

#include "algorithms/auto/descent.h"

/* Moves by ratios from now on in the variables that are small at x. Returns whether any is new. */
bool cde_adopt_ratios(cde_descent *self, const cde_search *search, const double *x);
/* Returns whether any variable was moving by ratios. */
bool cde_drop_ratios(cde_descent *self, const cde_search *search);
/* Such a variable's unit is constant in its logarithm, so the model and the curvature stay. */
void cde_follow_ratios(cde_descent *self, const cde_search *search);
void cde_choose_units(cde_descent *self, const cde_search *search);
bool cde_is_time_for_ratios(const cde_descent *self, const cde_search *search);

/* The last step's root mean square over the variables, in their units. */
double cde_step_length(const cde_descent *self, const cde_search *search);
/* Where variable j ends, if it goes so far along the direction from x and meets no bound. */
double cde_free_end(const cde_descent *self, const cde_search *search, size_t j, double x,
                    double length);
/* A move that ends within its own rounding of a bound ends on it. */
double cde_line_end(const cde_descent *self, const cde_search *search, size_t j, double length);

#endif
