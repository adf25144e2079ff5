#include "algorithms/scipy/trials.h"

#include <string.h>

#include "kernels/kernels.h"

enum { DRAWS_BETWEEN_POLLS = 1 << 21 };

size_t cde_scipy_donor_count(cde_scipy_mutation mutation) {
    static const unsigned char counts[] = {
        [CDE_SCIPY_BEST1] = 2,         [CDE_SCIPY_RAND1] = 3,
        [CDE_SCIPY_RAND_TO_BEST1] = 3, [CDE_SCIPY_CURRENT_TO_BEST1] = 2,
        [CDE_SCIPY_BEST2] = 4,         [CDE_SCIPY_RAND2] = 5};
    return counts[mutation];
}

void cde_scipy_breeder_init(cde_scipy_breeder *breeder, const cde_scipy_plan *plan,
                            cde_search *search) {
    cde_arena *arena = &search->arena;
    *breeder = (cde_scipy_breeder){
        .plan = plan,
        .F = plan->F_low,
        .order = cde_deck_in_order(arena, (uint32_t)plan->size),
        .picks = CDE_TAKE(arena, cde_scipy_picks, plan->deferred ? plan->size : 1),
        .uniforms = CDE_TAKE(arena, double, search->stride),
        .mutant = CDE_TAKE(arena, double, search->stride)};
}

static bool call(const cde_scipy_plan *plan, bool (*hook)(void *)) {
    return !hook || hook(plan->hooks.self);
}

static double draw_uniform(const cde_stream *stream, cde_search *search) {
    return stream->source ? stream->next_uniform(stream->source) : cde_rng_uniform(&search->rng);
}

static uint32_t draw_forced(const cde_stream *stream, cde_search *search) {
    return stream->source ? cde_stream_below(stream, (uint32_t)search->dim)
                          : cde_rng_below(&search->rng, search->dim);
}

static void draw_uniforms(const cde_stream *stream, cde_search *search, double *out) {
    if (!stream->source)
        search->kernels->uniforms(&search->rng, out, search->stride);
    else
        cde_stream_uniforms(stream, out, search->dim);
}

/* Either way, every ordered choice of distinct members other than the target is equally likely. */
static void draw_donors(cde_scipy_breeder *breeder, cde_search *search, size_t target,
                        uint32_t *donors) {
    const cde_scipy_plan *plan = breeder->plan;
    size_t count = cde_scipy_donor_count(plan->mutation);
    if (plan->stream.source) {
        cde_stream_shuffle(&plan->stream, &breeder->order);
        const uint32_t *next = breeder->order.items;
        for (size_t k = 0; k < count; k++) {
            next += *next == target;
            donors[k] = *next++;
        }
        return;
    }
    for (size_t k = 0; k < count;) {
        uint32_t pick = cde_rng_below(&search->rng, plan->size);
        bool taken = pick == target;
        for (size_t earlier = 0; earlier < k; earlier++)
            taken |= pick == donors[earlier];
        if (!taken)
            donors[k++] = pick;
    }
}

static void mutate(const cde_scipy_breeder *breeder, const cde_search *search, size_t target,
                   const uint32_t *donors, double *restrict out) {
    /* Picks beyond the mutation's count stay 0, which is a valid row. */
    double *const *rows = search->members.rows;
    const double *best = rows[0], *x = rows[target], *a = rows[donors[0]], *b = rows[donors[1]],
                 *c = rows[donors[2]], *d = rows[donors[3]], *e = rows[donors[4]];
    const double F = breeder->F;
    const size_t dim = search->dim;
    switch (breeder->plan->mutation) {
    case CDE_SCIPY_BEST1:
        for (size_t j = 0; j < dim; j++)
            out[j] = best[j] + F * (a[j] - b[j]);
        break;
    case CDE_SCIPY_RAND1:
        for (size_t j = 0; j < dim; j++)
            out[j] = a[j] + F * (b[j] - c[j]);
        break;
    case CDE_SCIPY_RAND_TO_BEST1:
        for (size_t j = 0; j < dim; j++)
            out[j] = a[j] + F * (best[j] - a[j]) + F * (b[j] - c[j]);
        break;
    case CDE_SCIPY_CURRENT_TO_BEST1:
        for (size_t j = 0; j < dim; j++)
            out[j] = x[j] + F * (best[j] - x[j] + a[j] - b[j]);
        break;
    case CDE_SCIPY_BEST2:
        for (size_t j = 0; j < dim; j++)
            out[j] = best[j] + F * (a[j] + b[j] - c[j] - d[j]);
        break;
    case CDE_SCIPY_RAND2:
        for (size_t j = 0; j < dim; j++)
            out[j] = a[j] + F * (b[j] + c[j] - d[j] - e[j]);
        break;
    }
}

static void cross(const cde_scipy_breeder *breeder, size_t dim, const double *target, size_t forced,
                  double *restrict trial) {
    const double *mutant = breeder->mutant, *uniforms = breeder->uniforms, *CR = breeder->plan->CR;
    if (breeder->plan->exponential) {
        memcpy(trial, target, dim * sizeof *trial);
        for (size_t k = 1, j = forced; k < dim && uniforms[k] < CR[k]; k++) {
            j = j + 1 < dim ? j + 1 : 0;
            trial[j] = mutant[j];
        }
    } else {
        for (size_t j = 0; j < dim; j++) {
            double new = mutant[j], old = target[j];
            trial[j] = uniforms[j] < CR[j] ? new : old;
        }
    }
    trial[forced] = mutant[forced];
}

static bool draw_picks(cde_scipy_breeder *breeder, cde_search *search, size_t first) {
    const cde_scipy_plan *plan = breeder->plan;
    cde_scipy_picks *picks = breeder->picks;
    if (!plan->deferred) {
        picks->forced = draw_forced(&plan->stream, search);
        draw_donors(breeder, search, first, picks->donors);
        return true;
    }
    for (size_t i = 0, draws = 0; i < plan->size; i++) {
        draw_donors(breeder, search, i, picks[i].donors);
        draws += plan->stream.source ? plan->size : 1;
        if (draws >= DRAWS_BETWEEN_POLLS) {
            draws = 0;
            if (!call(plan, plan->hooks.poll))
                return false;
        }
    }
    for (size_t i = 0; i < plan->size; i++)
        picks[i].forced = draw_forced(&plan->stream, search);
    return true;
}

static bool make_trials(cde_scipy_breeder *breeder, cde_search *search, size_t first) {
    const cde_scipy_plan *plan = breeder->plan;
    if (!draw_picks(breeder, search, first))
        return false;
    for (size_t i = 0, draws = 0; i < search->trials.size; i++) {
        draw_uniforms(&plan->stream, search, breeder->uniforms);
        mutate(breeder, search, first + i, breeder->picks[i].donors, breeder->mutant);
        cross(breeder, search->dim, search->members.rows[first + i], breeder->picks[i].forced,
              search->trials.rows[i]);
        draws += search->dim;
        if (draws >= DRAWS_BETWEEN_POLLS) {
            draws = 0;
            if (!call(plan, plan->hooks.poll))
                return false;
        }
    }
    return true;
}

static void repair(const cde_stream *stream, cde_search *search) {
    for (size_t i = 0; i < search->trials.size; i++) {
        double *trial = search->trials.rows[i];
        /* In the unit interval, a double's bits are at most those of 1, or else it is -0. */
        uint64_t beyond = 0, one = 0x3ff0000000000000;
        for (size_t j = 0; j < search->dim; j++) {
            uint64_t bits;
            memcpy(&bits, trial + j, sizeof bits);
            beyond |= bits | (one - bits);
        }
        for (size_t j = 0; beyond >> 63 && j < search->dim; j++)
            if ((trial[j] < 0) | (trial[j] > 1))
                trial[j] = draw_uniform(stream, search);
    }
}

bool cde_scipy_breed(cde_scipy_breeder *breeder, cde_search *search, size_t first) {
    const cde_scipy_plan *plan = breeder->plan;
    const cde_scipy_hooks *hooks = &plan->hooks;
    if (!call(plan, hooks->lock))
        return false;
    if (first == 0 && plan->dither)
        breeder->F = cde_stream_stretch(&plan->stream, draw_uniform(&plan->stream, search),
                                        plan->F_low, plan->F_high);
    bool made = true;
    if (!hooks->propose)
        made = make_trials(breeder, search, first);
    else if (!call(plan, hooks->unlock) || !hooks->propose(hooks->self, first) ||
             !call(plan, hooks->lock))
        return false;
    if (made)
        repair(&plan->stream, search);
    return call(plan, hooks->unlock) && made;
}
