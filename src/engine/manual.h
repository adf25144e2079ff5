/* Steering a run from outside its loop, as DET's toolkit does between stages. For runs whose
 * variables are all free and real, with no batch in hand. Points lie one after another. */
#ifndef CDE_MANUAL_H
#define CDE_MANUAL_H

#include "engine/run.h"

/* Copy members.size points to and from the trials' rows. */
void cde_run_read_trials(const cde_run *run, double *points);
void cde_run_write_trials(cde_run *run, const double *points);

/* Makes these points the batch in hand: trials, or with `as_members` a population that replaces
 * the members whatever its values. */
void cde_run_submit(cde_run *run, const double *points, bool as_members);

/* Drops a batch that was submitted and not finished. */
void cde_run_withdraw(cde_run *run);

/* Turns minimising into maximising, or back. The members stay in their places. */
void cde_run_reverse(cde_run *run);

#endif
