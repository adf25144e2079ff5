/* Quicksort, with Lomuto's partition written without a branch, since no predictor can guess the
 * comparisons. It skips the parts that hold no wanted place, as Hoare's FIND (1961) does. */
#include <stdbool.h>

#include "jit/runtime.h"

enum { MOST_INSERTED = 8 };

typedef struct {
    double *keys, *tags; /* the tags, unless NULL, move with the keys */
    size_t first_wanted, end_wanted;
    uint64_t draws;
} sorting;

static inline void swap(double *items, size_t a, size_t b) {
    double item = items[a];
    items[a] = items[b];
    items[b] = item;
}

static void insert_each(const sorting *job, size_t first, size_t end) {
    for (size_t i = first + 1; i < end; i++)
        for (size_t j = i; j > first && job->keys[j] < job->keys[j - 1]; j--) {
            swap(job->keys, j, j - 1);
            if (job->tags)
                swap(job->tags, j, j - 1);
        }
}

/* A key from a scrambled place, so that no pattern in the data makes the sort slow. The generator
 * is Knuth's linear congruential one. */
static double any_key(sorting *job, size_t first, size_t end) {
    job->draws = job->draws * 6364136223846793005u + 1442695040888963407u;
    return job->keys[first + (size_t)((__uint128_t)job->draws * (end - first) >> 64)];
}

static double middle_of(double a, double b, double c) {
    double low = a < b ? a : b, high = a < b ? b : a;
    double capped = c < high ? c : high;
    return low < capped ? capped : low;
}

/* Moves to the front the keys below the pivot, or with `ties` those not above it. Returns their
 * end. */
static inline size_t partition(double *keys, double *tags, size_t first, size_t end, double pivot,
                               bool ties) {
    size_t front = first;
    for (size_t i = first; i < end; i++) {
        bool goes = ties ? !(pivot < keys[i]) : keys[i] < pivot;
        swap(keys, i, front);
        if (tags)
            swap(tags, i, front);
        front += goes;
    }
    return front;
}

static void sort_part(sorting *job, size_t first, size_t end) {
    while (first < job->end_wanted && end > job->first_wanted) {
        if (end - first <= MOST_INSERTED) {
            insert_each(job, first, end);
            return;
        }
        double a = any_key(job, first, end), b = any_key(job, first, end);
        double pivot = middle_of(a, b, any_key(job, first, end));
        size_t split = partition(job->keys, job->tags, first, end, pivot, false);
        if (split == first) { /* the pivot is the least, so it and its equals come first */
            first = partition(job->keys, job->tags, first, end, pivot, true);
        } else if (split - first < end - split) { /* only the shorter side uses the stack */
            sort_part(job, first, split);
            first = split;
        } else {
            sort_part(job, split, end);
            end = split;
        }
    }
}

void cde_array_sort(double *x, size_t count, size_t first, size_t end) {
    sort_part(&(sorting){.keys = x, .first_wanted = first, .end_wanted = end}, 0, count);
}

intptr_t cde_array_order(double *order, double *x, size_t count) {
    for (size_t i = 0; i < count; i++)
        order[i] = (double)i;
    sort_part(&(sorting){.keys = x, .tags = order, .end_wanted = count}, 0, count);
    for (size_t i = 1; i < count; i++)
        if (!(x[i - 1] < x[i]))
            return 0;
    return 1;
}
