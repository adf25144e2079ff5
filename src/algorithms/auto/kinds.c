#include "algorithms/auto/kinds.h"

#include "algorithms/auto/choices.h"
#include "algorithms/auto/descent.h"
#include "algorithms/auto/widening.h"

/* Where they are few, the neighbours try them all. */
static bool has_many_assignments(const cde_search *search) {
    return cde_integer_combinations(search) >= LEAST_ASSIGNMENTS_TO_SIEVE;
}

static bool has_choices_and_reals(const cde_search *search) {
    return cde_has_choices(search) && cde_descent_fits(search);
}

static bool has_room_to_flow(const cde_search *search) {
    return (double)search->dim >= LEAST_VARIABLES_TO_FLOW && cde_constraint_count(search) == 0;
}

// clang-format off
const cde_kind cde_kinds[CDE_KINDS] = {
    [CDE_SURVEY] = {"survey", &cde_survey_part, .origin = CDE_AT_BEST, .turn = 1},
    [CDE_SAMPLE] = {"sample", &cde_sample_part, .turn = 1},

    /* What a new best point calls for. */
    [CDE_CHOICES] = {"choices", &cde_choices_part, cde_has_choices, CDE_AT_BEST,
                     .priority = 4, .turn = 1, .rough = true},
    [CDE_FINISH] = {"finish", &cde_descent_part, cde_descent_fits, CDE_AT_BEST,
                    .share = FINISH_SHARE, .priority = 3, .turn = FINISH_TURN},
    [CDE_WIDENING] = {"widening", &cde_widening_part, cde_has_open_end, CDE_AT_BEST,
                      .priority = 2.5, .turn = 1, .rough = true},
    [CDE_SWITCH] = {"switch", &cde_descent_part, has_choices_and_reals, CDE_SWITCHED,
                    .priority = 2.2, .turn = SWITCH_TURN},
    [CDE_NEIGHBOURS] = {"neighbours", &cde_neighbours_part, cde_has_integers, CDE_AT_BEST,
                        .priority = 2, .turn = NEIGHBOURS_TURN, .tries_integers = true},
    [CDE_SWEEP] = {"sweep", &cde_sweep_part, NULL, CDE_AT_BEST, .sizing = CDE_LINE_SIZE,
                   .share = SWEEP_SHARE, .priority = 1, .turn = SWEEP_TURN, .rough = true},
    [CDE_POLISH] = {"polish", &cde_cma_part, NULL, CDE_AT_BEST, POLISH_RADIUS, POLISH_RADIUS,
                    .thorough = true, .turn = 1},

    /* Restarts. */
    [CDE_DESCENT] = {"descent", &cde_descent_part, cde_descent_fits, CDE_AT_RANDOM,
                     .share = DESCENT_SHARE, .turn = DESCENT_TURN, .votes = 1},
    [CDE_HOP] = {"hop", &cde_descent_part, cde_descent_fits, CDE_BESIDE_BEST, LEAST_HOP, MOST_HOP,
                 .share = HOP_SHARE, .turn = DESCENT_TURN},
    [CDE_SMALL] = {"small", &cde_cma_part, NULL, CDE_AT_RANDOM, LEAST_SMALL_RADIUS, MOST_SMALL_RADIUS,
                   .share = SMALL_SHARE, .turn = CMA_TURN, .votes = 1},
    [CDE_NEAR] = {"near", &cde_cma_part, NULL, CDE_AT_BEST, LEAST_NEAR_RADIUS, MOST_NEAR_RADIUS,
                  CDE_RANDOM_SIZE, .share = NEAR_SHARE, .turn = CMA_TURN},
    [CDE_LARGE] = {"large", &cde_cma_part, NULL, CDE_AT_RANDOM, LARGE_RADIUS, LARGE_RADIUS,
                   CDE_GROWING_SIZE, .share = LARGE_SHARE, .turn = LARGE_TURN, .votes = 3},
    [CDE_EVOLUTION] = {"evolution", &cde_evolution_part, .sizing = CDE_PLANNED,
                       .share = EVOLUTION_SHARE, .turn = 1, .votes = 3, .rough = true},
    [CDE_FLOW] = {"flow", &cde_flow_part, has_room_to_flow, .sizing = CDE_PLANNED,
                  .share = FLOW_SHARE, .turn = 1, .votes = 3, .rough = true},
    [CDE_SIEVE] = {"sieve", &cde_sieve_part, has_many_assignments, CDE_AT_BEST,
                   .share = SIEVE_SHARE, .turn = SIEVE_TURN, .solitary = true,
                   .tries_integers = true},
};
// clang-format on
