/* Classic DE's stages one at a time, for DET's toolkit. Together they give the bits of its ask. */
#ifndef CDE_DE_H
#define CDE_DE_H

#include "engine/search.h"

extern const cde_algorithm cde_de;

/* Writes bare donors into the trials' rows. It first sorts the members if the mutation needs it. */
void cde_de_mutate(void *state, cde_search *search);
/* Crosses the donors in the trials' rows with the members, and repairs them. */
void cde_de_cross(void *state, cde_search *search);

#endif
