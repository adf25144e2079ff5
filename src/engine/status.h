/* What a call into the core can report, and the sizes that it accepts. */
#ifndef CDE_STATUS_H
#define CDE_STATUS_H

typedef enum {
    CDE_OK = 0,
    CDE_NO_MEMORY,
    CDE_INVALID,          /* a size, an option or the order of calls is wrong */
    CDE_DAMAGED,          /* saved state does not fit this run */
    CDE_EVALUATOR_FAILED, /* the evaluator holds the reason */
} cde_status;

/* Indices are 32 bits wide, and a product of two of these sizes fits 64 bits. */
#define CDE_MAX_DIM 10000000
#define CDE_MAX_MEMBERS 100000000
#define CDE_MAX_CONSTRAINTS 10000000
/* Sums of scaled differences between points in the box must stay finite. */
#define CDE_MAX_BOUND 1e300

#endif
