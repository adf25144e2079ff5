#include "algorithms/auto/projection.h"

#include "algorithms/auto/numbers.h"
#include "algorithms/auto/rows.h"

#define NEW_DIRECTION 1e-13 /* a shorter remainder of a normal, relative to it, is rounding */
#define SLACK 1e-14         /* and so is a smaller excess, relative to the longest w so far */
#define PUSHES_FOR_EACH_VARIABLE 30 /* far more than it takes, unless rounding makes it cycle */

/* Few sides are ever violated, and only those need the length of their normal. */
#define NOT_MEASURED -1.0

void cde_projection_create(cde_projection *self, cde_search *search, size_t count) {
    cde_arena *arena = &search->arena;
    size_t room = search->dim + 1; /* the side being added may depend on the others */
    *self = (cde_projection){.kernels = search->kernels,
                             .alongs = CDE_TAKE(arena, double, count),
                             .count = count,
                             .dim = search->dim,
                             .stride = search->stride,
                             .normals = CDE_TAKE(arena, double *, count),
                             .lows = CDE_TAKE(arena, double, count),
                             .highs = CDE_TAKE(arena, double, count),
                             .multipliers = CDE_TAKE(arena, double, count),
                             .norms = CDE_TAKE(arena, double, count),
                             .active = CDE_TAKE(arena, size_t, room),
                             .signs = CDE_TAKE(arena, double, room),
                             .forces = CDE_TAKE(arena, double, room),
                             .shares = CDE_TAKE(arena, double, room),
                             .basis = cde_arena_rows(arena, room, search->stride),
                             .triangle = cde_arena_rows(arena, room, cde_padded(room))};
}

/* Gram-Schmidt for side i, twice for accuracy. Returns the length of what is new in its normal. */
static double orthogonalise(cde_projection *self, size_t i) {
    double *rest = self->basis[i], *column = self->triangle[i];
    memset(rest, 0, self->stride * sizeof *rest);
    memset(column, 0, i * sizeof *column);
    cde_add_row(rest, self->signs[i], self->normals[self->active[i]], self->dim);
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t k = 0; k < i; k++) {
            double along = cde_dot(rest, self->basis[k], self->stride);
            cde_add_row(rest, -along, self->basis[k], self->dim);
            column[k] += along;
        }
    double length = sqrt(cde_dot(rest, rest, self->stride));
    if (i == self->dim || !(length > NEW_DIRECTION * self->norms[self->active[i]]))
        return 0;
    for (size_t j = 0; j < self->dim; j++)
        rest[j] /= length;
    return column[i] = length;
}

static void rotate(double *a, double *b, double cosine, double sine) {
    double first = cosine * *a + sine * *b;
    *b = cosine * *b - sine * *a;
    *a = first;
}

/* Removes active side `gone`, and makes the triangle whole again by Givens rotations. */
static void release(cde_projection *self, size_t gone) {
    size_t last = self->active_count--;
    double *column = self->triangle[gone];
    for (size_t i = gone; i < last; i++) {
        self->active[i] = self->active[i + 1], self->triangle[i] = self->triangle[i + 1];
        self->signs[i] = self->signs[i + 1], self->forces[i] = self->forces[i + 1];
    }
    self->triangle[last] = column;
    for (size_t i = gone; i < self->active_count; i++) {
        double a = self->triangle[i][i], b = self->triangle[i][i + 1], length = sqrt(a * a + b * b);
        for (size_t k = i; k < self->active_count; k++)
            rotate(&self->triangle[k][i], &self->triangle[k][i + 1], a / length, b / length);
        for (size_t j = 0; j < self->dim; j++)
            rotate(&self->basis[i][j], &self->basis[i + 1][j], a / length, b / length);
    }
}

/* Puts the most violated side after the active ones, and returns its excess, or 0. */
static double find_violated(cde_projection *self, const double *w, double slack) {
    size_t next = self->active_count;
    double farthest = slack, found = 0;
    self->kernels->dots(self->alongs, self->normals, self->count, w, self->stride);
    for (size_t k = 0; k < self->count; k++) {
        double along = self->alongs[k];
        double excess = cde_max(along - self->highs[k], self->lows[k] - along);
        if (excess > 0 && self->norms[k] == NOT_MEASURED)
            self->norms[k] = sqrt(cde_dot(self->normals[k], self->normals[k], self->stride));
        if (self->norms[k] > 0 && excess > farthest * self->norms[k]) {
            farthest = excess / self->norms[k], found = excess;
            self->active[next] = k, self->signs[next] = along > self->highs[k] ? 1 : -1;
        }
    }
    self->forces[next] = 0;
    return found;
}

/* Pushes w toward the new side until that holds or an active side lets go. Returns the excess that
 * is left, or NaN if the sides contradict each other. */
static double push(cde_projection *self, double *w, double excess) {
    size_t next = self->active_count, leaving = next;
    double length = orthogonalise(self, next);
    double force = length > 0 ? excess / length / length : INFINITY;
    for (size_t i = next; i-- > 0;) {
        double share = self->triangle[next][i];
        for (size_t k = i + 1; k < next; k++)
            share -= self->triangle[k][i] * self->shares[k];
        share = self->shares[i] = share / self->triangle[i][i];
        if (share > 0 && self->forces[i] < force * share)
            force = self->forces[i] / share, leaving = i;
    }
    if (!isfinite(force))
        return NAN;
    cde_add_row(w, -force * length, self->basis[next], self->dim);
    cde_add_row(self->forces, -force, self->shares, next);
    self->forces[next] += force;
    if (leaving == next) {
        self->active_count++;
        return 0;
    }
    release(self, leaving);
    return cde_max(excess - force * length * length, DBL_MIN);
}

bool cde_project(cde_projection *self, double *w) {
    for (size_t k = 0; k < self->count; k++) {
        self->norms[k] = NOT_MEASURED;
        self->multipliers[k] = 0;
    }
    self->active_count = 0;
    double reach = 0, excess = 0;
    for (size_t pushes = 0; pushes < PUSHES_FOR_EACH_VARIABLE * (self->dim + 1); pushes++) {
        reach = cde_max(sqrt(cde_dot(w, w, self->stride)), reach);
        if (excess == 0 && (excess = find_violated(self, w, SLACK * reach)) == 0) {
            for (size_t i = 0; i < self->active_count; i++)
                self->multipliers[self->active[i]] += self->signs[i] * self->forces[i];
            return true;
        }
        if (isnan(excess = push(self, w, excess)))
            break;
    }
    return false;
}
