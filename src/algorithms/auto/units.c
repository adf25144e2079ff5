#include "algorithms/auto/units.h"

static double unit_of(const cde_descent *self, const cde_search *search, size_t j) {
    const cde_station *here = &self->here;
    return here->offset[j] > 0 ? RATIO_UNIT * cde_ratio_size(here->x[j], here->offset[j])
                               : cde_max(cde_reach(search, here->x, j), DBL_MIN);
}

bool cde_adopt_ratios(cde_descent *self, const cde_search *search, const double *x) {
    bool any = false;
    for (size_t j = 0; j < search->dim; j++)
        if (self->here.offset[j] == 0 && cde_is_small(search, x, j))
            self->here.offset[j] = cde_max(RATIO_OFFSET * fabs(x[j]), DBL_MIN), any = true;
    return any;
}

bool cde_drop_ratios(cde_descent *self, const cde_search *search) {
    bool any = false;
    for (size_t j = 0; j < search->dim; j++)
        any |= self->here.offset[j] > 0, self->here.offset[j] = 0;
    return any;
}

void cde_follow_ratios(cde_descent *self, const cde_search *search) {
    for (size_t j = 0; j < search->dim; j++) {
        if (self->here.offset[j] == 0)
            continue;
        double unit = unit_of(self, search, j);
        self->slopes.spacing[j] *= unit / self->here.unit[j];
        self->here.unit[j] = unit;
    }
}

void cde_choose_units(cde_descent *self, const cde_search *search) {
    for (size_t j = 0; j < search->dim; j++) {
        double unit = unit_of(self, search, j);
        double ratio = self->here.unit[j] > 0 ? unit / self->here.unit[j] : 0;
        self->slopes.curvature[j] *= ratio * ratio;
        self->here.unit[j] = unit;
    }
}

bool cde_is_time_for_ratios(const cde_descent *self, const cde_search *search) {
    double period = STEPS_BEFORE_RATIOS + STEPS_BEFORE_RATIOS_PER_VARIABLE * (double)search->dim;
    return fmod(self->steps, period) == 0;
}

double cde_step_length(const cde_descent *self, const cde_search *search) {
    double squares = 0;
    for (size_t j = 0; j < search->dim; j++) {
        double move = (self->here.x[j] - self->next.x[j]) / self->here.unit[j];
        squares += move * move;
    }
    return sqrt(squares / (double)search->dim);
}

double cde_free_end(const cde_descent *self, const cde_search *search, size_t j, double x,
                    double length) {
    double move = length * self->direction[j] * self->here.unit[j], offset = self->here.offset[j];
    return offset > 0 ? cde_ratio_end(search, j, x, offset, move) : x + move;
}

double cde_line_end(const cde_descent *self, const cde_search *search, size_t j, double length) {
    double x = self->here.x[j],
           end = cde_inside(search, j, cde_free_end(self, search, j, x, length));
    double blur = SNAP * fabs(end - x);
    return end - search->lower[j] < blur   ? search->lower[j]
           : search->upper[j] - end < blur ? search->upper[j]
                                           : end;
}
