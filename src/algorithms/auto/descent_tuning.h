/* The numbers of the descent. An uncertainty is the rounding or noise of a value, and the gap is
 * how far the episode is behind the best point. */
#ifndef CDE_AUTO_DESCENT_TUNING_H
#define CDE_AUTO_DESCENT_TUNING_H

/* --- Differences --- */

/* The square and cube roots of the precision, roughly, which balance truncation against rounding
 * (Gill, Murray, Saunders and Wright 1983). */
#define FORWARD_SPACING 1e-8
#define CENTRAL_SPACING 1e-6
/* Limits on a step, in units. */
#define LEAST_SPACING 1e-18
#define MOST_SPACING 0.05
#define WIDE_SPACING 1e-4
/* A variable whose step failed, or was lost in rounding, is tried again with a step this many times
 * shorter or longer. */
#define SLOPE_TRIES 3
#define SPACING_JUMP 100
/* In uncertainties: the least rise that is believed, and those that a step should show by its
 * curvature or else by its slope. */
#define VISIBLE_RISE 10
#define CLEAR_CURVATURE 300
#define CLEAR_SLOPE 1e5
/* Times the square root of the relative noise (More and Wild 2012). */
#define NOISY_SPACING 5
/* A move of fewer difference steps than this is beyond what forward differences resolve. */
#define SHORT_STEP 10
/* The steps kept clear of a constraint beyond which the objective fails. */
#define STENCIL_CLEARANCE 2

/* --- Measuring the uncertainty --- */

/* The spacing of the table of differences, widened while its values are all equal (More and Wild
 * 2011). */
#define FIRST_SCATTER_SPACING 1e-7
#define SCATTER_WIDENING 30
#define MOST_SCATTER_SPACING 0.01
/* Times the root of D: a descent that stalls after so many steps is worth the measurement. */
#define SCATTER_STEPS 15
/* The ratio to the assumed uncertainty that makes the descent choose its steps again. */
#define NOISE_SURPRISE 10

/* --- The line search --- */

/* The usual safeguards on interpolation (Nocedal and Wright 2006, section 3.5). */
#define LINE_SHORTEST 0.1
#define LINE_SHORTER 0.5
#define LINE_AFTER_FAILURE 0.4
#define LINE_LONGER 10
#define LINE_TRIES 12
/* One more point on the line must promise this share of what a point of the gradient has gained. */
#define LINE_WORTH 0.8
/* The first try aims at a multiple of the last gain, or of a visible one, and moves at most this
 * far. */
#define EXPECTED_GAIN 3
#define VISIBLE_GAIN 100
#define LONGEST_FIRST_MOVE 0.3
/* Failed searches that are blamed on too long a difference step. */
#define MOST_SHORTENINGS 2

/* --- The model --- */

/* A full matrix costs D^2 a step, and under constraints up to D^3. */
#define MOST_VARIABLES_FOR_BFGS 100
#define MOST_VARIABLES_FOR_SQP 1000
/* The pairs that L-BFGS keeps: as many as stay in the cache. */
#define LBFGS_NUMBERS 2e5
#define LBFGS_LEAST_PAIRS 4
#define LBFGS_MOST_PAIRS 200
/* The first model's step, in units. */
#define FIRST_STEP 0.3
/* BFGS corrects too little curvature much sooner than too much, so unexplored directions are taken
 * to be this many times softer. Under constraints each descent draws its own factor. */
#define SOFT_GUESS 3e4
#define LEAST_SOFTENING 3
#define MOST_SOFTENING 300
/* How much softer one step may make the whole model. Without constraints the soft guess does that
 * job. */
#define MOST_GROWTH 1
#define MOST_CONSTRAINED_GROWTH 3
/* Powell's (1978), which keeps the matrix positive definite. */
#define DAMPING 0.2

/* --- Ratios --- */

/* Against the further bound: a nearer one that counts as zero, a value that is small, and one that
 * is zero but for the search's last digits. */
#define NEAR_ZERO 0.01
#define SMALL_SHARE_OF_BOUND 0.2
#define NEGLIGIBLE_SHARE_OF_BOUND 1e-9
/* In the natural logarithm. */
#define RATIO_UNIT 7
/* Against the small value. Below the offset, steps are even again. */
#define RATIO_OFFSET 0.01
/* A descent that has not converged in so many steps is in a curved valley. */
#define STEPS_BEFORE_RATIOS 20
#define STEPS_BEFORE_RATIOS_PER_VARIABLE 4
/* The random descents that use ratios from their start, and how far below the best point's small
 * values that start may lie. The others guard the verdict against a better optimum far from zero.
 */
#define RATIO_SHARE 0.8
#define LEAST_START_RATIO 0.03

/* --- Constraints --- */

/* Where the linearised constraints conflict, a step aims at a smaller share of the violation. */
#define AMBITION_CUT 0.3
#define LEAST_AMBITION 1e-3
/* The merit function's weights must exceed the multipliers. */
#define PENALTY_SURPLUS 1.2
/* Second-order corrections: their length against the step's, their number, and how far inside they
 * aim. They aim further where the objective fails outside. */
#define MOST_CORRECTION 1
#define MOST_CORRECTIONS 2
#define OVERCORRECTION 0.01
#define UNDEFINED_OVERCORRECTION 0.2
/* There, a step that still fails is followed by a more timid one. */
#define BOLDNESS_CUT 0.3
#define LEAST_BOLDNESS 1e-6
/* How far inside an inequality a step aims, so that rounding leaves it feasible. */
#define FIRST_MARGIN 1e-13
#define MARGIN_GROWTH 8
#define MOST_MARGIN 1e-5
/* A move that ends within this share of its length from a bound lands on it. */
#define SNAP 1e-14
/* The steps that are kept in hand for getting back to a feasible point. */
#define RESTORING_STEPS 3

/* --- When it ends --- */

/* A failed line search counts as one. */
#define MOST_TROUBLE 3
#define TROUBLE_OF_A_CUT 0.1
#define TROUBLE_OF_RESTORING 0.2
/* So many steps end it, if each gains next to nothing or too little to catch up. */
#define IDLE_STEPS 2
#define IDLE_UNCERTAINTIES 4
#define IDLE_SHARE_OF_GAP 1e-4
#define CONSTRAINED_IDLE_SHARE 0.05
/* With a gain this small it has found an optimum, not just fallen behind. With one that is only
 * doubtful, it may take a few more steps to show that. */
#define SETTLED_SHARE_OF_GAP 1e-9
#define DOUBTFUL_SHARE_OF_GAP 1e-5
#define CONFIRMING_STEPS 2
/* In uncertainties: a gain that cannot be chance, and a promised gain whose failure is no surprise.
 * */
#define REAL_GAIN 1e3
#define NEARLY_CONVERGED 1e3
/* First steps that cover so little of the box have met ripples. */
#define SCOUTING_STEPS 3
#define SCOUTING_PATH 0.06

/* --- The integers' neighbours --- */

/* The most promising neighbours whose real variables are solved again, and the steps for each. */
#define NEIGHBOURS_SOLVED 8
#define NEIGHBOUR_STEPS 30

/* --- The sieve --- */

/* The members that moves are made of. */
#define SIEVE_ELITE_PER_INTEGER 8
/* A move starts from the member whose rank is a uniform number to this power. */
#define SIEVE_GREED 5
/* The moves that are leaps, and the chance that a step changes one more integer. */
#define LEAP_SHARE 0.6
#define ANOTHER_STEP 0.4
#define LEAST_SIEVE_BATCH 4
/* The best of the elite that each get a descent; and of the other descents, those that start from
 * a new assignment whatever its value. */
#define SOLVED_SHARE_OF_ELITE 0.5
#define BLIND_SHARE 0.3
/* The steps of a descent, which need only rank its assignment. */
#define SIEVE_STEPS 10
/* Rounds without a new member that end the episode. */
#define SIEVE_PATIENCE 100

/* --- The sieve's forecast --- */

/* A fit costs about D^6 / 6 operations. */
#define MOST_VARIABLES_TO_FORECAST 16
#define FORECAST_POINTS_PER_TERM 3.5
#define LEAST_FORECAST_POINTS_PER_TERM 1.5
/* The best points, which count about equally. */
#define FORECAST_LOW_SHARE 0.04
/* The draws for a batch, and those of them that move on from one that it favours so far. */
#define FORECAST_DRAWS 1200
#define ONWARD_SHARE 0.5
/* With fewer new members of the elite, the pause before the next forecast doubles. That bounds the
 * time that a useless one takes. Pauses are in evaluations. */
#define FORECAST_HITS 2
#define FIRST_FORECAST_PAUSE 40
#define LONGEST_FORECAST_PAUSE 700

#endif
