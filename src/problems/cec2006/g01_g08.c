#include "problems/cec2006/suite.h"

#include <math.h>

#include "engine/maths.h"

static double g01(const double *x, double *g, double *h) {
    (void)h;
    G(1) = 2 * X(1) + 2 * X(2) + X(10) + X(11) - 10;
    G(2) = 2 * X(1) + 2 * X(3) + X(10) + X(12) - 10;
    G(3) = 2 * X(2) + 2 * X(3) + X(11) + X(12) - 10;
    G(4) = -8 * X(1) + X(10);
    G(5) = -8 * X(2) + X(11);
    G(6) = -8 * X(3) + X(12);
    G(7) = -2 * X(4) - X(5) + X(10);
    G(8) = -2 * X(6) - X(7) + X(11);
    G(9) = -2 * X(8) - X(9) + X(12);
    double f = 0;
    for (int i = 1; i <= 4; i++)
        f += 5 * (X(i) - square(X(i)));
    for (int i = 5; i <= 13; i++)
        f -= X(i);
    return f;
}

const cde_cec2006_problem cde_g01 = {
    .dim = 13,
    .inequalities = 9,
    .lower = VECTOR(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    .upper = VECTOR(1, 1, 1, 1, 1, 1, 1, 1, 1, 100, 100, 100, 1),
    .x_opt = VECTOR(1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 1),
    .optimum = -15,
    .evaluate = g01,
};

/* The lower bound is open: f is -inf at the origin, which is infeasible. */
static double g02(const double *x, double *g, double *h) {
    (void)h;
    double cos4_sum = 0, cos2_product = 1, weighted_squares = 0, product = 1, sum = 0;
    for (int i = 1; i <= 20; i++) {
        const double cos2 = square(cde_cos(X(i)));
        cos4_sum += square(cos2);
        cos2_product *= cos2;
        weighted_squares += i * square(X(i));
        product *= X(i);
        sum += X(i);
    }
    G(1) = 0.75 - product;
    G(2) = sum - 7.5 * 20;
    return -fabs((cos4_sum - 2 * cos2_product) / sqrt(weighted_squares));
}

const cde_cec2006_problem cde_g02 = {
    .dim = 20,
    .inequalities = 2,
    .lower = VECTOR(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10),
    .x_opt = VECTOR(3.16246061572185, 3.12833142812967, 3.09479212988791, 3.06145059523469,
                    3.02792915885555, 2.9938260670173, 2.95866871765285, 2.9218422731245,
                    0.49482511456933, 0.4883571100549, 0.48231642711865, 0.47664475092742,
                    0.47129550835493, 0.46623099264167, 0.46142004984199, 0.45683664767217,
                    0.45245876903267, 0.44826762241853, 0.4442470095876, 0.44038285956317),
    .optimum = -0.80361910412559,
    .evaluate = g02,
};

static double g03(const double *x, double *g, double *h) {
    (void)g;
    double product = 1, squares = 0;
    for (int i = 1; i <= 10; i++) {
        product *= X(i);
        squares += square(X(i));
    }
    H(1) = squares - 1;
    return -1e5 * product; /* sqrt(n)^n for n = 10 */
}

const cde_cec2006_problem cde_g03 = {
    .dim = 10,
    .equalities = 1,
    .lower = VECTOR(0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    .upper = VECTOR(1, 1, 1, 1, 1, 1, 1, 1, 1, 1),
    .x_opt = VECTOR(0.3162435764728307, 0.31624357741433834, 0.3162435780123459, 0.3162435756640179,
                    0.31624357820552607, 0.3162435773885507, 0.3162435754729495,
                    0.31624357716488394, 0.3162435781559203, 0.3162435761473749),
    .optimum = -1.00050010001,
    .evaluate = g03,
};

static double g04(const double *x, double *g, double *h) {
    (void)h;
    const double u =
        85.334407 + 0.0056858 * X(2) * X(5) + 0.0006262 * X(1) * X(4) - 0.0022053 * X(3) * X(5);
    const double v =
        80.51249 + 0.0071317 * X(2) * X(5) + 0.0029955 * X(1) * X(2) + 0.0021813 * square(X(3));
    const double w =
        9.300961 + 0.0047026 * X(3) * X(5) + 0.0012547 * X(1) * X(3) + 0.0019085 * X(3) * X(4);
    G(1) = u - 92;
    G(2) = -u;
    G(3) = v - 110;
    G(4) = 90 - v;
    G(5) = w - 25;
    G(6) = 20 - w;
    return 5.3578547 * square(X(3)) + 0.8356891 * X(1) * X(5) + 37.293239 * X(1) - 40792.141;
}

const cde_cec2006_problem cde_g04 = {
    .dim = 5,
    .inequalities = 6,
    .lower = VECTOR(78, 33, 27, 27, 27),
    .upper = VECTOR(102, 45, 45, 45, 45),
    .x_opt = VECTOR(78, 33, 29.9952560256816, 45, 36.77581290578821),
    .optimum = -30665.53867178332,
    .evaluate = g04,
};

static double g05(const double *x, double *g, double *h) {
    G(1) = -X(4) + X(3) - 0.55;
    G(2) = -X(3) + X(4) - 0.55;
    H(1) = 1000 * cde_sin(-X(3) - 0.25) + 1000 * cde_sin(-X(4) - 0.25) + 894.8 - X(1);
    H(2) = 1000 * cde_sin(X(3) - 0.25) + 1000 * cde_sin(X(3) - X(4) - 0.25) + 894.8 - X(2);
    H(3) = 1000 * cde_sin(X(4) - 0.25) + 1000 * cde_sin(X(4) - X(3) - 0.25) + 1294.8;
    return 3 * X(1) + 0.000001 * cube(X(1)) + 2 * X(2) + (0.000002 / 3) * cube(X(2));
}

const cde_cec2006_problem cde_g05 = {
    .dim = 4,
    .inequalities = 2,
    .equalities = 3,
    .lower = VECTOR(0, 0, -0.55, -0.55),
    .upper = VECTOR(1200, 1200, 0.55, 0.55),
    .x_opt =
        VECTOR(679.9451482970287, 1026.066976000047, 0.11887636909441043, -0.39623348521517826),
    .optimum = 5126.4967140071,
    .evaluate = g05,
};

static double g06(const double *x, double *g, double *h) {
    (void)h;
    G(1) = -square(X(1) - 5) - square(X(2) - 5) + 100;
    G(2) = square(X(1) - 6) + square(X(2) - 5) - 82.81;
    return cube(X(1) - 10) + cube(X(2) - 20);
}

const cde_cec2006_problem cde_g06 = {
    .dim = 2,
    .inequalities = 2,
    .lower = VECTOR(13, 0),
    .upper = VECTOR(100, 100),
    .x_opt = VECTOR(14.095, 0.8429607892154796),
    .optimum = -6961.81387558015,
    .evaluate = g06,
};

static double g07(const double *x, double *g, double *h) {
    (void)h;
    G(1) = -105 + 4 * X(1) + 5 * X(2) - 3 * X(7) + 9 * X(8);
    G(2) = 10 * X(1) - 8 * X(2) - 17 * X(7) + 2 * X(8);
    G(3) = -8 * X(1) + 2 * X(2) + 5 * X(9) - 2 * X(10) - 12;
    G(4) = 3 * square(X(1) - 2) + 4 * square(X(2) - 3) + 2 * square(X(3)) - 7 * X(4) - 120;
    G(5) = 5 * square(X(1)) + 8 * X(2) + square(X(3) - 6) - 2 * X(4) - 40;
    G(6) = square(X(1)) + 2 * square(X(2) - 2) - 2 * X(1) * X(2) + 14 * X(5) - 6 * X(6);
    G(7) = 0.5 * square(X(1) - 8) + 2 * square(X(2) - 4) + 3 * square(X(5)) - X(6) - 30;
    G(8) = -3 * X(1) + 6 * X(2) + 12 * square(X(9) - 8) - 7 * X(10);
    return square(X(1)) + square(X(2)) + X(1) * X(2) - 14 * X(1) - 16 * X(2) + square(X(3) - 10) +
           4 * square(X(4) - 5) + square(X(5) - 3) + 2 * square(X(6) - 1) + 5 * square(X(7)) +
           7 * square(X(8) - 11) + 2 * square(X(9) - 10) + square(X(10) - 7) + 45;
}

const cde_cec2006_problem cde_g07 = {
    .dim = 10,
    .inequalities = 8,
    .lower = VECTOR(-10, -10, -10, -10, -10, -10, -10, -10, -10, -10),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10, 10, 10, 10),
    .x_opt = VECTOR(2.17199634142692, 2.3636830416034, 8.77392573913157, 5.09598443745173,
                    0.990654756560493, 1.43057392853463, 1.32164415364306, 9.82872576524495,
                    8.2800915887356, 8.3759266477347),
    .optimum = 24.30620906818,
    .evaluate = g07,
};

/* f is NaN at x1 = 0, which is infeasible. */
static double g08(const double *x, double *g, double *h) {
    (void)h;
    G(1) = square(X(1)) - X(2) + 1;
    G(2) = 1 - X(1) + square(X(2) - 4);
    return -cube(cde_sin(2 * CDE_PI * X(1))) * cde_sin(2 * CDE_PI * X(2)) /
           (cube(X(1)) * (X(1) + X(2)));
}

const cde_cec2006_problem cde_g08 = {
    .dim = 2,
    .inequalities = 2,
    .lower = VECTOR(0, 0),
    .upper = VECTOR(10, 10),
    .x_opt = VECTOR(1.227971352607526, 4.245373366122749),
    .optimum = -0.0958250414180359,
    .evaluate = g08,
};
