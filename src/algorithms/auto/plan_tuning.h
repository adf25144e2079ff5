/* The numbers by which the default method shares out its budget. Budgets and efforts are in
 * evaluations a variable, and turns are shares of the budget. */
#ifndef CDE_AUTO_PLAN_TUNING_H
#define CDE_AUTO_PLAN_TUNING_H

/* --- The kinds --- */

/* How long an episode runs before the others are considered. */
#define FINISH_TURN 0.15
#define NEIGHBOURS_TURN 0.1
#define SWEEP_TURN 0.6
#define DESCENT_TURN 0.1
#define CMA_TURN 0.15
#define LARGE_TURN 0.3
#define SIEVE_TURN 0.15
/* BFGS needs about k (D + k) gradients on a curved valley, so the descent from the best point is
 * not interrupted sooner. */
#define FINISH_GRADIENTS 12
/* Past its turn, the leader goes on while each look's gain is under this share of the last, for it
 * is then about to finish; but never beyond the longest turn. */
#define LOOKS_PER_TURN 3
#define CONVERGING 0.2
#define LONGEST_TURN 0.7
/* The weights in the queue, before anything is known of the problem. */
#define FINISH_SHARE 0.5
#define SWEEP_SHARE 0.1
#define DESCENT_SHARE 0.4
#define HOP_SHARE 0.4
#define SMALL_SHARE 0.4
#define NEAR_SHARE 1
#define LARGE_SHARE 1.5
#define EVOLUTION_SHARE 3
#define FLOW_SHARE 3
#define SIEVE_SHARE 3
/* First steps, in units. A range is drawn from, since the size of a basin is unknown. */
#define POLISH_RADIUS 1e-3
#define LEAST_HOP 0.01
#define MOST_HOP 0.25
#define LEAST_SMALL_RADIUS 0.001
#define MOST_SMALL_RADIUS 0.1
#define LEAST_NEAR_RADIUS 0.002
#define MOST_NEAR_RADIUS 0.15
#define LARGE_RADIUS 0.13
/* After a return to the best point, the range starts this far above the radius that led back, but
 * keeps some width. */
#define RADIUS_AFTER_RETURN 1.5
#define HIGHEST_LEAST_RADIUS 0.33
/* A hop moves at least about this many variables, and far enough to change an integer. */
#define HOP_VARIABLES 2
#define HOP_INTEGER_DEVIATION 0.7
/* With fewer variables, or a smaller budget, L-SHADE does as well as L-SRTDE. */
#define LEAST_VARIABLES_TO_FLOW 16
#define LEAST_FLOW_BUDGET 5000
#define LEAST_ASSIGNMENTS_TO_SIEVE 100

/* --- Factors on the weights --- */

/* SQP meets constraints far sooner than a population does. */
#define CONSTRAINED_DESCENT 10
#define CONSTRAINED_CMA 0.5
/* A descent keeps its integers, which is of use only if they start near the best. */
#define MIXED_DESCENT 0.1
#define MIXED_HOP 1
/* With fewer local minima on a sweep's line, on average, the basins are broad. A line of few points
 * cannot show them. */
#define FEW_DIPS 2
#define LEAST_TELLING_LINE 20
#define BROAD_BASINS_DESCENT 6
#define BROAD_BASINS_CMA 0.25
/* Differences and one-to-one selection are both misled by noise. */
#define NOISY_DESCENT 0.1
#define NOISY_EVOLUTION 0.1
/* An evolution does not converge on a budget under 150 min(D, 12), and is then only a last resort.
 * Integers bring that budget down, and a rival as good as SQP puts it up. */
#define EVOLUTION_NEEDS 150
#define EVOLUTION_NEEDS_UP_TO 12
#define MIXED_EVOLUTION_NEEDS 0.3
#define CONSTRAINED_EVOLUTION_NEEDS 5
#define LAST_RESORT 1e-6
/* For the kinds with the best two records, and for an evolution that has lost after a long run. */
#define FIRST_BOOST 4
#define SECOND_BOOST 1.5
#define BEATEN_EVOLUTION 0.6
/* For a kind that starts from the best point and has lately improved on it. */
#define CREDIT_BOOST 3
#define CREDIT_MEMORY 0.8

/* --- What an episode is expected to cost --- */

/* Before a kind has run. */
#define CMA_COST 100
#define DESCENT_COST 50
/* Only this share of a long episode's cost counts against it in the queue, or it would not start
 * until too little was left. */
#define LARGE_LOOKAHEAD 0.7
#define PLANNED_LOOKAHEAD 0.3

/* --- Sizes and allowances --- */

/* The first large CMA-ES has the usual size at this budget, and grows with the budget's square
 * root. Each later one is sized to spend somewhat more than the kind is owed. */
#define FIRST_LARGE_BUDGET 444
#define MOST_FIRST_LARGE 6.7
#define LARGE_GROWTH 3.5
#define LARGE_OVERDRAFT 1.5
/* Near the best point a population need not be as large as the large one's. */
#define NEAR_SIZE 0.7
/* An evolution first has a trial on a small share of the budget, if that is effort enough to show
 * anything. If not, it has one long run, of the length that it needs within these shares. */
#define TRIAL_RUN 0.08
#define TELLING_TRIAL 400
#define SHORTEST_UNTRIED_RUN 0.6
#define LONGEST_UNTRIED_RUN 0.8
/* One that may hand over to CMA-ES starts wider, and needs longer. */
#define HANDOVER_NEEDS 1.2
#define LONGEST_HANDOVER_RUN 0.9
/* Times D^2. Past this, several runs do better than one; under constraints, once it is also this
 * share of the budget. */
#define LONGEST_EVOLUTION 350
#define LONGEST_CONSTRAINED_RUN 0.25
/* Without constraints, that limit grows as D^3 from this many variables. */
#define LONGER_EVOLUTION_FROM 6.0
/* The run after the trial takes this multiple of what its kind is owed. A rest that was left for
 * later would be too short to beat it. */
#define OVERDRAFT_AFTER_TRIAL 1.4
/* Under constraints it starts, at the latest, when this share of the budget is left. */
#define LATEST_EVOLUTION 0.75
/* The shortest evolution that is worth starting, and what one must leave for refining its result.
 * */
#define LEAST_PLANNED 0.04
#define RESERVE 0.03
/* The points on each line of a sweep: enough to find the lowest of some ten ripples. */
#define SWEEP_LINE_SHARE 0.3
#define LEAST_SWEEP_LINE 40
#define MOST_SWEEP_LINE 90

/* --- What is called for, and when --- */

/* With less, neither can finish a step. */
#define LEAST_DESCENT_BUDGET 3
#define LEAST_SWEEP_BUDGET 150
/* With more, the sweep waits for CMA-ES. */
#define SWEEP_LAST_BUDGET 600
/* A sweep that made this share of all the gain so far is repeated. */
#define SWEEP_AGAIN 0.05
/* With fewer, a descent is too cheap to be worth cutting short. */
#define LEAST_SCOUTING_VARIABLES 5
/* Descents that have cost less have got no further than scouting. */
#define SCOUT_COST 10
/* Of the budget, for a kind that each new best point calls for. */
#define MOST_CALLED_SHARE 0.3
/* An episode may rest only while this multiple of its cost is left to finish it in. */
#define RESTING_ROOM 1.5
/* The share of the budget in which the best point is polished. */
#define LAST_STRETCH 0.1
/* A run that goes on past its budget plans for this multiple of what it has spent. */
#define NEXT_PLAN 3

/* --- Noise --- */

/* Surveys with equal repeats, after which the objective counts as deterministic. */
#define REPEATS_TO_TRUST 2
/* A survey's points and their distances, in units. The near ones show the least difference that
 * means anything, and the far ones a plateau. */
#define NEAR_PROBES 2
#define NEAR_PROBE 1e-7
#define FAR_PROBES 3
#define FAR_PROBE 1e-3
/* Repeats that differ by less than this share of the rise to a probe are rounding. */
#define NOISE_AGAINST_RISE 1e-3
/* The repeats of a point that may be the best. */
#define REPEAT_SHARE 0.002
#define LEAST_REPEATS 3
#define MOST_REPEATS 50
/* Means this many standard errors apart are not told apart. */
#define SAME_WITHIN_ERRORS 3
/* The share of the budget that averages out noise, if the restarts agree and if they do not. */
#define LONGEST_AVERAGING 0.7
#define SHORTEST_AVERAGING 0.35
/* Its population is as large as leaves this many generations. */
#define AVERAGING_GENERATIONS 50
#define AVERAGING_GENERATIONS_PER_VARIABLE 10

/* --- The verdict --- */

/* The agreement that ends a run. An optimum that draws a fifth of the starts is missed by twelve of
 * them 7% of the time; the closing evolution guards against that. */
#define VOTES 12
#define VOTES_PER_OTHER 3
/* Constraints funnel most descents to one corner, and in few steps, so each says and costs less. */
#define CONSTRAINED_VOTE 0.2
/* With this much, the run seeks agreement at least cost, until this share of the budget is spent.
 * */
#define LIKELY_VOTES 2
#define LIKELY_VOTES_PER_OTHER 1.5
#define WITNESS_END 0.4
/* A first descent that converged on less of the budget suggests an easy problem. So much again may
 * go to testing that. */
#define EASY_SHARE 0.05
#define MOST_TESTS_FOR_EASE 10
/* One that took this many gradients has followed a valley. The second may cost a multiple of it. */
#define VALLEY_GRADIENTS 40
#define VALLEY_TURN 2
/* Other optima count once if their gaps to the best differ by this share, and not at all if they
 * lie more than this far back toward the first sample's value. */
#define SAME_OTHER 0.02
#define RIVAL_OPTIMUM 0.5
/* A restart this near to a settled best point, in units, votes without finishing. */
#define JOINED 1e-5
/* The closing evolution's effort, or its share of what has been spent if that is more. */
#define CHECK_EFFORT 300
#define CHECK_SHARE 0.2
/* A smaller budget is simply spent. */
#define LEAST_BUDGET_FOR_A_VERDICT 500
/* The share of the budget that is searched before a plateau, or an objective that always fails, is
 * accepted. */
#define PLATEAU_EFFORT 0.2
/* A box of integers up to this size may be searched whole. */
#define MOST_POINTS_TO_EXHAUST 2e4

#endif
