/* A descent inside another part's episode, which solves the real variables for given integers. */
#ifndef CDE_AUTO_INNER_H
#define CDE_AUTO_INNER_H

#include "algorithms/auto/descent.h"

typedef struct {
    cde_descent descent;
    cde_episode episode;   /* its `best` is the result */
    cde_findings findings; /* scratch: the outer ones, with another point to beat */
} cde_inner;

/* What the outer episode knows. The descent ends early if it cannot catch up with `rival`. */
typedef struct {
    const cde_findings *findings;
    cde_point rival;
} cde_outer;

void cde_inner_create(cde_inner *inner, cde_search *search);
void cde_inner_reshape(cde_inner *inner, cde_search *search);

/* Starts from `inner->episode.best`, which the caller has set, and takes about so many steps. */
void cde_inner_begin(cde_inner *inner, cde_search *search, cde_outer outer, double steps);
void cde_inner_ask(cde_inner *inner, cde_search *search, cde_outer outer, cde_batch *batch);
/* Returns whether it goes on. */
bool cde_inner_tell(cde_inner *inner, cde_search *search, cde_outer outer, cde_batch *batch);

void cde_inner_exchange(cde_inner *inner, cde_search *search, cde_store *store);

#endif
