/* The search for all the good optima. optima/job.h says what happens to each start; this file keeps
 * enough jobs under way to fill batches of one size, and passes their points and results on.
 *
 * Jobs move only in `tell`. Their points wait in a queue, of which `ask` just copies the front.
 * The oldest job comes first, so that few are unfinished at any time. */
#include "algorithms/algorithms.h"
#include "algorithms/auto/plan.h"
#include "algorithms/optima/answers.h"
#include "algorithms/optima/job.h"
#include "operators/sort.h"

typedef struct {
    cde_campaign campaign;
    cde_job **jobs; /* the busy ones by age, then the idle ones */
    size_t job_count, batch_size;
    double generation_cost; /* evaluations since the last whole generation */
} optima_state;

/* A job has about four tables of points, and three matrices where its parts keep any. */
static size_t affordable_jobs(const cde_search *search, size_t batch_size) {
    double rows = 4 * JOB_ROOM + 3 * cde_min((double)search->dim, MOST_VARIABLES_FOR_SQP);
    double most = cde_clamp(JOB_NUMBERS / (rows * (double)search->stride), 1, MOST_JOBS);
    return (size_t)cde_min((double)batch_size, most);
}

static cde_status create(void *state, cde_search *search, cde_options *options) {
    optima_state *self = state;
    double within = cde_option_number(options, "within", 0, INFINITY);
    size_t chosen = cde_option_size(options, "batch_size", 0, CDE_MAX_MEMBERS);
    self->batch_size =
        chosen ? chosen
               : (size_t)cde_clamp(BATCH_SHARE * (double)search->budget, LEAST_BATCH, MOST_BATCH);
    size_t first_size =
        chosen || self->batch_size > search->given ? self->batch_size : search->given;
    search->nan_patience =
        (uint64_t)cde_max(PLATEAU_EFFORT * (double)search->budget, LEAST_NAN_PATIENCE);
    cde_status status = cde_search_fix_size(search, first_size);
    if (status != CDE_OK)
        return status;
    self->campaign.search = search;
    cde_atlas_create(&self->campaign.atlas, search, within);
    cde_starts_create(&self->campaign.starts, search);
    self->job_count = affordable_jobs(search, self->batch_size);
    self->jobs = CDE_TAKE(&search->arena, cde_job *, self->job_count);
    cde_job *jobs = CDE_TAKE(&search->arena, cde_job, self->job_count);
    for (size_t k = 0; k < self->job_count && !search->arena.failed; k++)
        cde_job_create(self->jobs[k] = &jobs[k], search);
    return CDE_OK;
}

static void reshape(void *state, cde_search *search) {
    optima_state *self = state;
    for (size_t k = 0; k < self->job_count && !search->arena.failed; k++)
        cde_job_reshape(self->jobs[k], search);
}

static size_t waiting_points(const cde_job *job) {
    return job->batch.points.size - job->answered;
}

/* Begins no more jobs than a batch needs, so that each ends soon and later ones learn from it. */
static void fill_queue(optima_state *self) {
    size_t waiting = 0, busy = 0;
    bool record_taken = false;
    for (size_t k = 0; k < self->job_count; k++) {
        cde_job *job = self->jobs[k];
        if (job->stage == CDE_JOB_IDLE)
            continue;
        self->jobs[k] = self->jobs[busy];
        self->jobs[busy++] = job;
        waiting += waiting_points(job);
        record_taken |= cde_job_has_record(job, &self->campaign.atlas);
    }
    for (size_t k = busy; k < self->job_count && waiting < self->batch_size; k++) {
        cde_job *job = self->jobs[k];
        cde_job_begin(job, &self->campaign, record_taken);
        waiting += waiting_points(job);
        record_taken |= cde_job_has_record(job, &self->campaign.atlas);
    }
}

static void keep_better(cde_point *kept, const cde_search *search, const cde_population *points,
                        size_t first) {
    for (size_t i = first; i < points->size; i++) {
        cde_point point = cde_point_of(points, i);
        if (cde_improves(&point, kept))
            cde_copy_point(kept, &point, search);
    }
}

static cde_status start(void *state, cde_search *search) {
    optima_state *self = state;
    cde_atlas *atlas = &self->campaign.atlas;
    cde_atlas_note_samples(atlas, &search->members);
    keep_better(&atlas->record, search, &search->members, 0);
    fill_queue(self);
    return CDE_OK;
}

static void ask(void *state, cde_search *search) {
    const optima_state *self = state;
    cde_population *trials = &search->trials;
    trials->size = 0;
    for (size_t k = 0; k < self->job_count && trials->size < self->batch_size; k++) {
        const cde_job *job = self->jobs[k];
        const cde_population *points = &job->batch.points;
        for (size_t i = job->answered; i < points->size && trials->size < self->batch_size; i++)
            memcpy(trials->rows[trials->size++], points->rows[i], search->dim * sizeof(double));
    }
    while (trials->size < self->batch_size)
        cde_search_sample(search, trials->rows[trials->size++]);
}

/* Gives a job the results of the trials from `first` on, and returns how many were its own. */
static size_t deliver(cde_job *job, const cde_search *search, size_t first) {
    const cde_population *trials = &search->trials;
    cde_population *points = &job->batch.points;
    size_t count = waiting_points(job), width = cde_output_count(&search->shape);
    count = count < trials->size - first ? count : trials->size - first;
    memcpy(points->values + job->answered, trials->values + first, count * sizeof(double));
    memcpy(points->violations + job->answered, trials->violations + first, count * sizeof(double));
    if (width)
        memcpy(job->outputs + job->answered * width, cde_outputs_of(search, first),
               count * width * sizeof(double));
    job->answered += count;
    return count;
}

static cde_status tell(void *state, cde_search *search) {
    optima_state *self = state;
    cde_point *record = &self->campaign.atlas.record;
    size_t used = 0;
    for (size_t k = 0; k < self->job_count && used < search->trials.size; k++) {
        cde_job *job = self->jobs[k];
        used += deliver(job, search, used);
        if (job->stage == CDE_JOB_IDLE || waiting_points(job) > 0)
            continue;
        keep_better(record, search, &job->batch.points, 0);
        cde_job_tell(job, &self->campaign);
    }
    keep_better(record, search, &search->trials, used);
    keep_better(&self->campaign.starts.spare, search, &search->trials, used);
    fill_queue(self);
    self->generation_cost += (double)search->trials.size;
    search->mid_generation = self->generation_cost < cde_generation_size(search);
    if (!search->mid_generation)
        self->generation_cost = 0;
    return CDE_OK;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    optima_state *self = state;
    cde_store_doubles(store, "generation_cost", &self->generation_cost, 1);
    cde_atlas_exchange(&self->campaign.atlas, search, store);
    cde_starts_exchange(&self->campaign.starts, search, store);
    for (size_t k = 0; k < self->job_count; k++)
        cde_job_exchange(self->jobs[k], search, store);
}

const cde_algorithm cde_optima = {.name = "optima",
                                  .state_size = sizeof(optima_state),
                                  .create = create,
                                  .start = start,
                                  .ask = ask,
                                  .tell = tell,
                                  .exchange = exchange,
                                  .version = 2,
                                  .reshape = reshape,
                                  .lockstep_only = true};

/* Each module of the binding has its own copy of the table, so only the name identifies it. */
const cde_atlas *cde_atlas_of(const cde_run *run) {
    const optima_state *self = run->state;
    return strcmp(run->algorithm->name, cde_optima.name) == 0 ? &self->campaign.atlas : NULL;
}
