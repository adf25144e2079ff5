#include "problems/cec2006/suite.h"

#include "engine/maths.h"

/* Constraints 5 to 38 of g16 hold y1 to y17 within these ranges. */
static const double g16_ranges[17][2] = {
    {213.1, 405.23},      {17.505, 1053.6667},   {11.275, 35.03},     {214.228, 665.585},
    {7.458, 584.463},     {0.961, 265.916},      {1.612, 7.046},      {0.146, 0.222},
    {107.99, 273.366},    {922.693, 1286.105},   {926.832, 1444.046}, {18.766, 537.141},
    {1072.163, 3247.039}, {8961.448, 26844.086}, {0.063, 0.386},      {71084.33, 140000},
    {2802713, 12146108},
};

static double g16(const double *x, double *g, double *h) {
    (void)h;
    const double y1 = X(2) + X(3) + 41.6;
    const double c1 = 0.024 * X(4) - 4.62;
    const double y2 = 12.5 / c1 + 12;
    const double c2 = 0.0003535 * square(X(1)) + 0.5311 * X(1) + 0.08705 * y2 * X(1);
    const double c3 = 0.052 * X(1) + 78 + 0.002377 * y2 * X(1);
    const double y3 = c2 / c3;
    const double y4 = 19 * y3;
    const double c4 =
        0.04782 * (X(1) - y3) + 0.1956 * square(X(1) - y3) / X(2) + 0.6376 * y4 + 1.594 * y3;
    const double c5 = 100 * X(2);
    const double c6 = X(1) - y3 - y4;
    const double c7 = 0.950 - c4 / c5;
    const double y5 = c6 * c7;
    const double y6 = X(1) - y5 - y4 - y3;
    const double c8 = (y5 + y4) * 0.995;
    const double y7 = c8 / y1;
    const double y8 = c8 / 3798;
    const double c9 = y7 - 0.0663 * y7 / y8 - 0.3153;
    const double y9 = 96.82 / c9 + 0.321 * y1;
    const double y10 = 1.29 * y5 + 1.258 * y4 + 2.29 * y3 + 1.71 * y6;
    const double y11 = 1.71 * X(1) - 0.452 * y4 + 0.580 * y3;
    const double c10 = 12.3 / 752.3;
    const double c11 = (1.75 * y2) * (0.995 * X(1));
    const double c12 = 0.995 * y10 + 1998;
    const double y12 = c10 * X(1) + c11 / c12;
    const double y13 = c12 - 1.75 * y2;
    const double y14 = 3623 + 64.4 * X(2) + 58.4 * X(3) + 146312 / (y9 + X(5));
    const double c13 = 0.995 * y10 + 60.8 * X(2) + 48 * X(4) - 0.1121 * y14 - 5095;
    const double y15 = y13 / c13;
    const double y16 = 148000 - 331000 * y15 + 40 * y13 - 61 * y15 * y13;
    const double c14 = 2324 * y10 - 28740000 * y2;
    const double y17 = 14130000 - 1328 * y10 - 531 * y11 + c14 / c12;
    const double c15 = y13 / y15 - y13 / 0.52;
    const double c16 = 1.104 - 0.72 * y15;
    const double c17 = y9 + X(5);

    G(1) = 0.28 / 0.72 * y5 - y4;
    G(2) = X(3) - 1.5 * X(2);
    G(3) = 3496 * y2 / c12 - 21;
    G(4) = 110.6 + y1 - 62212 / c17;
    const double y[17] = {y1,  y2,  y3,  y4,  y5,  y6,  y7,  y8, y9,
                          y10, y11, y12, y13, y14, y15, y16, y17};
    for (int i = 0; i < 17; i++) {
        G(5 + 2 * i) = g16_ranges[i][0] - y[i];
        G(6 + 2 * i) = y[i] - g16_ranges[i][1];
    }
    return 0.000117 * y14 + 0.1365 + 0.00002358 * y13 + 0.000001502 * y16 + 0.0321 * y12 +
           0.004324 * y5 + 0.0001 * c15 / c16 + 37.48 * y2 / c12 - 0.0000005843 * y17;
}

const cde_cec2006_problem cde_g16 = {
    .dim = 5,
    .inequalities = 38,
    .lower = VECTOR(704.4148, 68.6, 0, 193, 25),
    .upper = VECTOR(906.3855, 288.88, 134.75, 287.0966, 84.1988),
    .x_opt =
        VECTOR(705.1745370700905, 68.6, 102.89999999999999, 282.3249315936603, 37.58411642580548),
    .optimum = -1.90515525853479,
    .evaluate = g16,
};

/* The report prints f = slope1 x1 + slope2 x2. Its check values and its optimum instead apply the
 * slopes to x1 + h1 and x2 + h2, the values that the equalities imply, and so does this. */
static double g17(const double *x, double *g, double *h) {
    (void)g;
    const double cos_a = cde_cos(1.47588), sin_a = cde_sin(1.47588);
    const double cross = X(3) * X(4) / 131.078;
    const double own3 = 0.90798 * square(X(3)) / 131.078;
    const double own4 = 0.90798 * square(X(4)) / 131.078;
    const double implied1 = 300 - cross * cde_cos(1.48477 - X(6)) + own3 * cos_a;
    const double implied2 = -cross * cde_cos(1.48477 + X(6)) + own4 * cos_a;
    H(1) = implied1 - X(1);
    H(2) = implied2 - X(2);
    H(3) = -X(5) - cross * cde_sin(1.48477 + X(6)) + own4 * sin_a;
    H(4) = 200 - cross * cde_sin(1.48477 - X(6)) + own3 * sin_a;
    const double slope1 = X(1) < 300 ? 30 : 31;
    const double slope2 = X(2) < 100 ? 28 : X(2) < 200 ? 29 : 30;
    return slope1 * implied1 + slope2 * implied2;
}

const cde_cec2006_problem cde_g17 = {
    .dim = 6,
    .equalities = 4,
    .lower = VECTOR(0, 0, 340, 340, -1000, 0),
    .upper = VECTOR(400, 1000, 420, 420, 1000, 0.5236),
    .x_opt = VECTOR(201.78446721452366, 99.9999999999999, 383.07103485277327, 420,
                    -10.907658451429265, 0.07314823120842871),
    .optimum = 8853.53967480648,
    .evaluate = g17,
};

static double g18(const double *x, double *g, double *h) {
    (void)h;
    G(1) = square(X(3)) + square(X(4)) - 1;
    G(2) = square(X(9)) - 1;
    G(3) = square(X(5)) + square(X(6)) - 1;
    G(4) = square(X(1)) + square(X(2) - X(9)) - 1;
    G(5) = square(X(1) - X(5)) + square(X(2) - X(6)) - 1;
    G(6) = square(X(1) - X(7)) + square(X(2) - X(8)) - 1;
    G(7) = square(X(3) - X(5)) + square(X(4) - X(6)) - 1;
    G(8) = square(X(3) - X(7)) + square(X(4) - X(8)) - 1;
    G(9) = square(X(7)) + square(X(8) - X(9)) - 1;
    G(10) = X(2) * X(3) - X(1) * X(4);
    G(11) = -X(3) * X(9);
    G(12) = X(5) * X(9);
    G(13) = X(6) * X(7) - X(5) * X(8);
    return -0.5 *
           (X(1) * X(4) - X(2) * X(3) + X(3) * X(9) - X(5) * X(9) + X(5) * X(8) - X(6) * X(7));
}

const cde_cec2006_problem cde_g18 = {
    .dim = 9,
    .inequalities = 13,
    .lower = VECTOR(-10, -10, -10, -10, -10, -10, -10, -10, 0),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10, 10, 20),
    .x_opt = VECTOR(-0.6577761924279432, -0.15341877348243854, 0.32341387167524094,
                    -0.9462576116513044, -0.6577761943767989, -0.7532134346326914,
                    0.32341387412357697, -0.34646294796233174, 0.5997946628521754),
    .optimum = -0.866025403784439,
    .evaluate = g18,
};

static double g19(const double *x, double *g, double *h) {
    (void)h;
    /* Table 1 of the report. */
    static const double a[10][5] = {
        {-16, 2, 0, 1, 0},    {0, -2, 0, 0.4, 2}, {-3.5, 0, 2, 0, 0},   {0, -2, 0, -4, -1},
        {0, -9, -2, 1, -2.8}, {2, 0, -4, 0, 0},   {-1, -1, -1, -1, -1}, {-1, -2, -3, -2, -1},
        {1, 2, 3, 4, 5},      {1, 1, 1, 1, 1},
    };
    static const double b[10] = {-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1};
    static const double c[5][5] = {
        {30, -20, -10, 32, -10}, {-20, 39, -6, -31, 32},  {-10, -6, 10, -6, -10},
        {32, -31, -6, 39, -20},  {-10, 32, -10, -20, 30},
    };
    static const double d[5] = {4, 8, 10, 6, 2};
    static const double e[5] = {-15, -27, -36, -18, -12};

    const double *y = &X(11);
    double f = 0;
    for (int j = 0; j < 5; j++) {
        double cy = 0, ax = 0;
        for (int i = 0; i < 5; i++)
            cy += c[i][j] * y[i];
        for (int i = 0; i < 10; i++)
            ax += a[i][j] * x[i];
        g[j] = -2 * cy - 3 * d[j] * square(y[j]) - e[j] + ax;
        f += cy * y[j] + 2 * d[j] * cube(y[j]);
    }
    for (int i = 0; i < 10; i++)
        f -= b[i] * x[i];
    return f;
}

const cde_cec2006_problem cde_g19 = {
    .dim = 15,
    .inequalities = 5,
    .lower = VECTOR(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    .upper = VECTOR(10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10),
    .x_opt = VECTOR(1.6699134132629134e-17, 3.953782292824565e-16, 3.945990451432338,
                    1.0603659747972121e-16, 3.283177345845416, 9.999999999999998,
                    1.1282941467160533e-17, 1.2026194599794709e-17, 2.507062760007697e-15,
                    2.2462412298797068e-15, 0.370764847417014, 0.27845602494295557,
                    0.5238384876722412, 0.3886201525103228, 0.2981567649746786),
    .optimum = 32.6555929502463,
    .evaluate = g19,
};
