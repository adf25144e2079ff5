/* Elementary functions that give the same bits on every machine, within a few units in the last
 * place. The C library's versions vary with its release and the processor, so the core takes only
 * exactly rounded functions (sqrt, floor, fabs and the like) from <math.h>. */
#ifndef CDE_MATHS_H
#define CDE_MATHS_H

#define CDE_PI 3.14159265358979323846

double cde_exp(double x);
double cde_log(double x);
double cde_sin(double x);
double cde_cos(double x);
/* exp(y log x) for x >= 0; the relative error grows as |y log x| / 2^53. */
double cde_pow(double x, double y);

#endif
