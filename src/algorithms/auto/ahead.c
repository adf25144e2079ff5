#include "algorithms/auto/ahead.h"

#include "algorithms/auto/units.h"

cde_layout cde_layout_of(const cde_descent *self, const cde_search *search,
                         const cde_batch *batch) {
    if (cde_constraint_count(search) > 0 || self->fit || batch->breadth < 2)
        return (cde_layout){1, 0, 0};
    size_t lengths = cde_line_breadth(&self->line, batch->breadth);
    size_t size = cde_real_count(search) * (1 + self->slopes.central);
    double places = cde_min(STENCIL_BREADTH * (double)batch->breadth, (double)batch->room);
    double stencils = cde_clamp((places - (double)lengths) / (double)size, 0, (double)lengths);
    return (cde_layout){lengths, (size_t)stencils, size};
}

void cde_ask_along_line(const cde_descent *self, const cde_search *search, cde_batch *batch) {
    const cde_station *here = &self->here;
    cde_layout layout = cde_layout_of(self, search, batch);
    for (size_t i = 0; i < layout.lengths; i++) {
        double *point = cde_add_point(batch, search, here->x);
        double length = cde_line_ahead(self->line.length, i);
        for (size_t j = 0; j < search->dim; j++)
            point[j] = cde_line_end(self, search, j, length);
    }
    for (size_t i = 0; i < layout.stencils; i++) {
        cde_station there = {batch->points.rows[i], NULL, here->unit, here->noise, here->offset};
        cde_slopes_ask_ahead(&self->slopes, search, &there, batch);
    }
}

cde_batch cde_stencil_of(const cde_batch *batch, cde_layout layout, size_t length) {
    size_t first = layout.lengths + length * layout.stencil_size;
    const cde_population *points = &batch->points;
    return (cde_batch){.points = {points->rows + first, points->values + first,
                                  points->violations + first, layout.stencil_size}};
}
