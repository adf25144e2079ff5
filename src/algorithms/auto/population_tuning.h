/* The numbers of CMA-ES, the evolutions and the sweep. The gap is how far an episode is behind the
 * best point. */
#ifndef CDE_AUTO_POPULATION_TUNING_H
#define CDE_AUTO_POPULATION_TUNING_H

/* --- CMA-ES --- */

/* A factor on Hansen's (2016) learning rates, which are cautious. */
#define SHAPE_SPEED 1.3
/* Mirrored pairs help a small population, and halve a large one's variety. */
#define MIRRORED_BELOW 60
/* With this many variables the products with the axes are most of the method's time, and pairs are
 * used up to a larger size. */
#define LEAST_VARIABLES_FOR_COSTLY_AXES 48
#define MIRRORED_PER_VARIABLE 2.0
/* There a pair teaches the axes nothing if its rate is below this share of the samples' mean. */
#define NEGLIGIBLE_RATE 0.6
/* No variable's scale falls faster in a generation. */
#define LEAST_SCALE_CHANGE 0.5
/* The share of the width in which a point is bent back into the box. */
#define FOLD_MARGIN 0.05
/* Of the episodes at the best point, those that start with the shape that found it. */
#define INHERITING_SHARE 0.5
/* Of the width. A wider distribution is folded into a uniform one, and learns nothing. */
#define MOST_DEVIATION 0.18
/* An integer keeps enough deviation to try its neighbours, and is stuck if it has little more. */
#define INTEGER_DEVIATION 0.2
#define STUCK_INTEGER 1.1
/* A population this narrow is in one basin, where a smaller one converges for less. */
#define ONE_BASIN 1e-4
#define SHRINKING 0.9
/* After this share of its patience without a gain, it is narrowed by a factor each generation. */
#define COOL_AFTER 0.2
#define COOLING 0.85

/* --- CMA-ES under noise --- */

/* The values' spread against the noise. Below the first the means are averaged, and below the
 * second the steps are widened. */
#define CLEAR_SIGNAL 5
#define LEAST_SIGNAL 1.5
#define SIGNAL_BOOST 1.1
/* The k-th mean weighs about k^2 in the average, so the approach is forgotten. */
#define AVERAGE_RECENCY 3
/* Plus D: the generations of averaging that end a restart. */
#define BLURRED_GENERATIONS 15

/* --- When CMA-ES ends --- */

/* The values' variation is judged only after some generations, and may not fall faster than this.
 * */
#define LEAST_CMA_GENERATIONS 10
#define VARIATION_MEMORY 0.7
/* It ends when the variation is this small against the gap, or against rounding. The last digits
 * are left to a descent. */
#define CMA_SHARE_OF_GAP 0.02
#define ROUGH_ROUNDINGS 500
/* A leader rests when further digits add little to its lead. */
#define RESTING_SHARE_OF_LEAD 0.001
/* It also ends when it has collapsed, or after generations with no gain. */
#define LEAST_SPREAD 1e-15
#define INTEGER_PATIENCE 5
#define CMA_PATIENCE 25
#define CMA_PATIENCE_PER_VARIABLE 30

/* --- CMA-ES under constraints --- */

/* In deviations: where the penalty starts inside a constraint, and a failed point's score. */
#define PENALTY_INSET 1.5
#define PENALTY_OF_FAILURE 10
/* A constraint's weight rises while the selected points lie further out than the aim, and falls
 * otherwise. */
#define PENALTY_AIM 0.7
#define PENALTY_RATE 0.5
#define LEAST_PENALTY 1e-2
#define MOST_PENALTY 1e3

/* --- The quadratic surface, after lq-CMA-ES (Hansen 2019) --- */

/* It is fitted on budgets up to this many evaluations a variable, while the fits of a whole run
 * cost at most these operations. */
#define SURFACE_BUDGET 500
#define SURFACE_WORK 2e9
/* Points kept and needed for each term, the best share that is fitted, and the best point's weight
 * against the worst's. */
#define SURFACE_MEMORY 2
#define SURFACE_SURPLUS 1.1
#define SURFACE_KEPT 0.75
#define SURFACE_WEIGHT 20
/* While it ranks the latest points with this Kendall's tau, only a share of each population is
 * evaluated. */
#define AGREEMENT_POINTS 15
#define TRUSTED_AGREEMENT 0.85
#define LEAST_QUOTA 0.2

/* --- The evolutions, after jSO (Brest, Maucec and Boskovic 2017) and L-SRTDE (Stanovov and
 * Semenkin 2024) --- */

/* Factors on the first population, which grows with the allowance. */
#define EVOLUTION_MEMBERS 0.32
#define FLOW_MEMBERS 0.26
#define CONSTRAINED_MEMBERS 0.4
#define LEAST_MEMBERS 16
/* The archive's size against the population's. */
#define ARCHIVE_RATE 1
/* Where the adaptation starts, and the weight of a generation in its slot of the memory. */
#define FIRST_SUCCESS_RATE 0.5
#define FIRST_F 0.6
#define FIRST_CR 0.8
#define FIRST_PBEST_SHARE 0.16
#define LEARNING_RATE 0.5
#define FLOW_LEARNING_RATE 0.5
/* Limits for the first shares of the allowance, against early convergence. */
#define EARLY_F_UNTIL 0.6
#define MOST_EARLY_F 0.7
#define EARLY_CR_UNTIL 0.25
#define LEAST_EARLY_CR 0.7
/* The member whose violation is at first tolerated (Takahama and Sakai 2006). */
#define FIRST_LEVEL_RANK 0.2
/* After this share of its allowance it ends early if its members agree so closely. */
#define LEAST_EVOLUTION_PROGRESS 0.1
#define EQUAL_VIOLATIONS 1e-9
#define EVOLUTION_ROUNDINGS 4
#define EVOLUTION_SHARE_OF_GAP 1e-4

/* --- An evolution that may hand over to CMA-ES --- */

#define HANDOVER_MEMBERS 0.4
/* The share of its allowance after which it does. CMA-ES gets a multiple of the rest, as far as
 * that leaves a share of the budget for a descent. */
#define HANDOVER 0.8
#define HANDOVER_EFFORT 2.0
#define HANDOVER_RESERVE 0.005
/* The share by which correlations are weakened, and the first step against the points' spread. */
#define HANDOVER_SHRINKAGE 0.02
#define HANDOVER_SIZE 1.2
/* Against the usual size. A larger population keeps its width better in a sharp valley. */
#define HANDOVER_POPULATION 2.0
/* For this share of its allowance, it sizes its steps as if their path were so much longer. */
#define HELD_WIDE_UNTIL 0.8
#define HELD_WIDE_BY 0.33
/* It is then narrowed by this factor each generation. */
#define CLOSING_IN 0.98

/* --- The sweep --- */

/* The share of a line's points on its first grid, and the intervals and dips that each later batch
 * tries. */
#define SWEEP_GRID_SHARE 0.27
#define SWEEP_SPLITS 4
#define SWEEP_VERTICES 4
/* Of the typical difference, squared: how far below the best value a point is sought. */
#define SWEEP_MARGIN 1e-3
/* A parabola's vertex is tried if it promises this much, and is ranked as if it gained a multiple
 * of that. */
#define DIP_SHARE 1e-3
#define DIP_MARGIN 1e-4
#define DIP_OPTIMISM 4
/* A sweep ends when its credit does. A line that gains nothing costs one, and one that reaches
 * another basin earns some. */
#define SWEEP_WASTE 0.01
#define LEAST_SWEEP_CREDIT 2
#define CREDIT_FOR_A_JUMP 2
/* Two variables whose effects add up to this precision do not interact, and their lines cost no
 * credit. */
#define ADDITIVE 1e-6

#endif
