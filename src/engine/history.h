/* One record a generation, the first population included. */
#ifndef CDE_HISTORY_H
#define CDE_HISTORY_H

#include "engine/search.h"

typedef struct {
    double generation, evaluations;
    double best, max_violation; /* of the best point seen so far */
    double mean, spread;        /* of the members' finite values; the spread is their deviation */
    double mean_F, mean_CR;     /* over the trials; NaN unless they adapt */
    double best_F, best_CR;     /* of the generation's best trial */
} cde_record;

#define CDE_RECORD_FIELDS (sizeof(cde_record) / sizeof(double))

typedef struct {
    bool kept;
    cde_record *records;
    size_t count, capacity;
} cde_history;

/* Notes the trials' F and CR, which selection will scramble. */
void cde_record_trials(cde_record *record, const cde_search *search);
void cde_record_members(cde_record *record, const cde_population *members, double sign);

cde_status cde_history_append(cde_history *history, const cde_record *record);
cde_status cde_history_exchange(cde_history *history, cde_store *store);
void cde_history_free(cde_history *history);

#endif
