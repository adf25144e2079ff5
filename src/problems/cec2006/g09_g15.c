#include "problems/cec2006/suite.h"

#include <math.h>

#include "engine/maths.h"

static double g09(const double *x, double *g, double *h) {
    (void)h;
    G(1) = -127 + 2 * square(X(1)) + 3 * fourth(X(2)) + X(3) + 4 * square(X(4)) + 5 * X(5);
    G(2) = -282 + 7 * X(1) + 3 * X(2) + 10 * square(X(3)) + X(4) - X(5);
    G(3) = -196 + 23 * X(1) + square(X(2)) + 6 * square(X(6)) - 8 * X(7);
    G(4) =
        4 * square(X(1)) + square(X(2)) - 3 * X(1) * X(2) + 2 * square(X(3)) + 5 * X(6) - 11 * X(7);
    return square(X(1) - 10) + 5 * square(X(2) - 12) + fourth(X(3)) + 3 * square(X(4) - 11) +
           10 * square(cube(X(5))) + 7 * square(X(6)) + fourth(X(7)) - 4 * X(6) * X(7) - 10 * X(6) -
           8 * X(7);
}

const cde_cec2006_problem cde_g09 = {
    .dim = 7,
    .inequalities = 4,
    .lower = VECTOR(-10, -10, -10, -10, -10, -10, -10),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10),
    .x_opt = VECTOR(2.3304993514740517, 1.951372368471146, -0.4775413995106158, 4.365726249236259,
                    -0.624486959100389, 1.0381309941096217, 1.594226678067152),
    .optimum = 680.630057374402,
    .evaluate = g09,
};

static double g10(const double *x, double *g, double *h) {
    (void)h;
    G(1) = -1 + 0.0025 * (X(4) + X(6));
    G(2) = -1 + 0.0025 * (X(5) + X(7) - X(4));
    G(3) = -1 + 0.01 * (X(8) - X(5));
    G(4) = -X(1) * X(6) + 833.33252 * X(4) + 100 * X(1) - 83333.333;
    G(5) = -X(2) * X(7) + 1250 * X(5) + X(2) * X(4) - 1250 * X(4);
    G(6) = -X(3) * X(8) + 1250000 + X(3) * X(5) - 2500 * X(5);
    return X(1) + X(2) + X(3);
}

const cde_cec2006_problem cde_g10 = {
    .dim = 8,
    .inequalities = 6,
    .lower = VECTOR(100, 1000, 1000, 10, 10, 10, 10, 10),
    .upper = VECTOR(10000, 10000, 10000, 1000, 1000, 1000, 1000, 1000),
    .x_opt = VECTOR(579.3066850179796, 1359.970678079356, 5109.970657431333, 182.01769963061534,
                    295.6011737027468, 217.98230036938463, 286.4165259278685, 395.60117370274673),
    .optimum = 7049.24802052867,
    .evaluate = g10,
};

static double g11(const double *x, double *g, double *h) {
    (void)g;
    H(1) = X(2) - square(X(1));
    return square(X(1)) + square(X(2) - 1);
}

const cde_cec2006_problem cde_g11 = {
    .dim = 2,
    .equalities = 1,
    .lower = VECTOR(-1, -1),
    .upper = VECTOR(1, 1),
    .x_opt = VECTOR(-0.7070360700371706, 0.5000000043336068),
    .optimum = 0.7499,
    .evaluate = g11,
};

/* The constraint is the least over 729 spheres centred on the grid {1, ..., 9}^3. The squared
 * distance is separable, so the nearest centre is found one coordinate at a time. */
static double g12(const double *x, double *g, double *h) {
    (void)h;
    double distance2 = 0;
    for (int i = 1; i <= 3; i++) {
        const double centre = X(i) < 1 ? 1 : X(i) > 9 ? 9 : floor(X(i) + 0.5);
        distance2 += square(X(i) - centre);
    }
    G(1) = distance2 - 0.0625;
    return -(100 - square(X(1) - 5) - square(X(2) - 5) - square(X(3) - 5)) / 100;
}

const cde_cec2006_problem cde_g12 = {
    .dim = 3,
    .inequalities = 1,
    .lower = VECTOR(0, 0, 0),
    .upper = VECTOR(10, 10, 10),
    .x_opt = VECTOR(5, 5, 5),
    .optimum = -1,
    .evaluate = g12,
};

static double g13(const double *x, double *g, double *h) {
    (void)g;
    H(1) = square(X(1)) + square(X(2)) + square(X(3)) + square(X(4)) + square(X(5)) - 10;
    H(2) = X(2) * X(3) - 5 * X(4) * X(5);
    H(3) = cube(X(1)) + cube(X(2)) + 1;
    return cde_exp(X(1) * X(2) * X(3) * X(4) * X(5));
}

const cde_cec2006_problem cde_g13 = {
    .dim = 5,
    .equalities = 3,
    .lower = VECTOR(-2.3, -2.3, -3.2, -3.2, -3.2),
    .upper = VECTOR(2.3, 2.3, 3.2, 3.2, 3.2),
    .x_opt = VECTOR(-1.71714224003, 1.59572124049468, 1.8272502406271, -0.763659881912867,
                    -0.76365986736498),
    .optimum = 0.053941514041898,
    .evaluate = g13,
};

/* The lower bound is open: f is NaN where a coordinate is 0. */
static double g14(const double *x, double *g, double *h) {
    (void)g;
    static const double c[10] = {-6.089,  -17.164, -34.054, -5.914,  -24.721,
                                 -14.986, -24.1,   -10.708, -26.662, -22.179};
    H(1) = X(1) + 2 * X(2) + 2 * X(3) + X(6) + X(10) - 2;
    H(2) = X(4) + 2 * X(5) + X(6) + X(7) - 1;
    H(3) = X(3) + X(7) + X(8) + 2 * X(9) + X(10) - 1;
    double sum = 0, f = 0;
    for (int i = 0; i < 10; i++)
        sum += x[i];
    for (int i = 0; i < 10; i++)
        f += x[i] * (c[i] + cde_log(x[i] / sum));
    return f;
}

const cde_cec2006_problem cde_g14 = {
    .dim = 10,
    .equalities = 3,
    .lower = VECTOR(0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10, 10, 10, 10),
    .x_opt = VECTOR(0.0406684113216282, 0.147721240492452, 0.783205732104114, 0.00141433931889084,
                    0.485293636780388, 0.000693183051556082, 0.0274052040687766, 0.0179509660214818,
                    0.0373268186859717, 0.0968844604336845),
    .optimum = -47.7648884594915,
    .evaluate = g14,
};

static double g15(const double *x, double *g, double *h) {
    (void)g;
    H(1) = square(X(1)) + square(X(2)) + square(X(3)) - 25;
    H(2) = 8 * X(1) + 14 * X(2) + 7 * X(3) - 56;
    return 1000 - square(X(1)) - 2 * square(X(2)) - square(X(3)) - X(1) * X(2) - X(1) * X(3);
}

const cde_cec2006_problem cde_g15 = {
    .dim = 3,
    .equalities = 2,
    .lower = VECTOR(0, 0, 0),
    .upper = VECTOR(10, 10, 10),
    .x_opt = VECTOR(3.5121281261179513, 0.21698751042955614, 3.552178549291799),
    .optimum = 961.715022289961,
    .evaluate = g15,
};
