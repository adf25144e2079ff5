/* An evolution's last few members crawl along a narrow valley, and a descent stalls at its kinks.
 * So an evolution that leads hands its last stretch to CMA-ES, which starts with the shape that the
 * evolution's points have taken, and is held wide so that it follows the valley far. Spared its own
 * end, the evolution can afford a wider start. */
#ifndef CDE_AUTO_HANDOVER_H
#define CDE_AUTO_HANDOVER_H

#include "algorithms/auto/part.h"

/* With fewer variables an evolution converges unaided. */
static inline bool cde_suits_handover(const cde_search *search) {
    return (double)search->dim >= LEAST_VARIABLES_TO_FLOW &&
           search->dim <= MOST_VARIABLES_WITH_AXES && search->width == 0 &&
           search->noise != CDE_NOISY && cde_constraint_count(search) == 0 &&
           !search->shape.residuals && !cde_has_integers(search);
}

/* Whether an evolution's time has come. If so, the findings have been given its shape, and its
 * points are spoilt. */
bool cde_hand_over(cde_episode *episode, const cde_search *search);

#endif
