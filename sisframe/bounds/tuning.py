"""Constants that affect only speed and the width of a gap. Any values leave the bounds true.

Work is in units of very roughly a nanosecond. The values were chosen on the benchmarks.
"""

# The work of a step.
STEP = 40_000
"""One step in Python, whatever the size of its arrays."""
NODE_WORK_CLOSED, NODE_WORK_PIECE, NODE_WORK_TABLE, EDGE_WORK = 15, 130, 300, 3

# The effort without a time limit: so much work, and so many passes on top.
WORK, PASSES = 3e10, 3000
BRANCHING_WORK, BRANCHING_PASSES, WORK_PER_BLOCK = 5e9, 300, 1e8
TREE_BYTES = 1e9
EVIDENCE_ENTRIES, FEWEST_KEPT = 5e5, 8
"""Splits go on record while the open cases times the nodes, or the cases, are fewer than these."""

# A time limit.
SETUP_SECONDS_AN_EDGE, SETUP_GRACE = 3e-7, 0.2
FINISHING_PASSES, BOUNDING_PASSES = 9, 9
FASTEST_PACE, SLOWEST_PACE, MEASURABLE_WORK = 1e-9, 2e-8, 5e6
QUICK_SIZE = 50_000
"""Up to this many nodes, a last bound after a stop takes no time to speak of."""
REPORT_EVERY = 0.1

# Tightening a box. A move is a relative change in one pass.
STILL, NEARLY_STILL = 1e-11, 1e-2
RESTING = 0.05
"""An end rests while it moves by less than this share of the other's move."""
RESTLESS, FEW_RESTLESS = 30, 0.3
"""Nodes within this factor of the largest move get extra passes, if they are this share at most."""
SETTLED_WIDTH, FEW_UNSETTLED, WORTH_SKIPPING = 0.3, 0.9, 5_000
"""Passes skip the ranges that are narrower than this times the root of the relative accuracy, if
they leave this share of the nodes at most, and if a pass is this much work."""
LONGEST_CALL, WORTH_A_THREAD = 100_000_000, 3_000_000
FILLING_PASSES = 200
RESERVOIR_SLACK, RESERVOIR_CHECKS = 1e-8, 10
"""How far a reservoir's lower end starts below its computed equilibrium, and the tries at it."""
STUCK, LAGGING, CLIMBING_PASSES = 1e-20, 1e-6, 40
"""A lower end is started afresh, from above, if it is below the first share of the upper end, or
still below the second after so many passes."""
START_SHORTFALL, START_TURN, START_PASSES = 1e-3, 100, 4000
"""How far below its own image that start is aimed, and the passes for it: at a time, and in all."""
FAILED_STARTS = 0.05
"""The share of all work that may go on starts that fail, as they do where p truly underflows."""

# The root.
ROUND, FIRST_CHECK = 6, 250
"""The passes between two looks at the box, and before the first bound that is taken regardless."""
PATIENCE = 4e9
"""The most work for passes that move the ends without yet narrowing the gap."""
FIRST_TRIAL, TRIAL_WORK = 4e7, 1.5e9
"""Trial branching while the root is still being tightened: its head start, and its most work."""
RACING, RACE_LENGTH, LONGEST_RACE = 0.05, 8, 2000
"""No bound is due while an end moves by this much and at its present pace the gap would close
within so many times the passes, up to so many passes."""
GAINING = 0.7
"""Tightening goes on while it brings the Lagrangian's slack down to this share each time."""
AIM_EXACT, AIM_TABLE = 0.9, 0.5
"""The share of the tolerance that a search aims at. Under a table, the share of that."""

# The curvature of the edges.
CURVED_TRIES = 4
"""How often the root tries it, each time after twice as many passes."""
CURVED_PASSES, CURVED_WORK = 40, 4_000_000
"""The passes for its point. A small network gets more, up to this much work."""
NEAR_TOP = 0.9
"""Once the point is this share of the upper end, on average, more passes would add little."""
CURVED_ACCURACY = 0.1
"""The imbalance of a point costs that bound only its square, so this share of the root will do."""
PERRON_PASSES, PERRON_GAIN = 3, 0.4
"""The search for v ends unless so many passes bring its shortfall down to this share."""
SPARE_CURVATURE, LEAST_ENTRY = 3e-4, 1e-20
"""The share of its weights that each node keeps, to pay for its imbalance; and the least v."""

# Branching.
FIRST_PASSES, POLISHING_PASSES = 24, 200
WORTH_MOVING = 0.1
"""A case gets more passes if they may narrow its loosest range by this share."""
NARROWEST = 1e-9
"""A range of p is not split below this relative width."""
OPEN = 0.2
"""A node whose range of p is wider than this share belongs to a block."""
FEW_CORES, ONE_TREE = 3, 600
"""A small network with so few cores first gets the work of so many cases in one tree."""
FRINGE_STEP, MOST_JOINED = 5, 2
"""Blocks take in ranges that are so many times narrower in turn, unless more than so many join."""
BLOCK_TIGHTENING = 4 * STEP
"""The work of the first passes over a block's case, at each end."""
BLOCK_TURNS = (100, 400, 1600)
"""The cases that an open block gets in turn, before the box is reduced and divided afresh."""

# Points.
OVERRELAXATION, OVERRELAXED_SIZE, OVERRELAXED_GAIN = 0.45, 100, 0.85
"""From this many nodes, a local search goes so much further than each response, for as long as
each pass brings its imbalance down to this share."""
INFECTED, CLEARED_SCALE = 1e-30, 1e-60
"""A point's p below the first stands for a cleared component, which is balanced at the second."""
SEED_INFECTION = 1e-25
"""The least p that a local search gives a reservoir that it takes as infected."""
RECOVERY_ROUNDS, RECOVERY_PASSES = 12, 8
"""A plan is fitted to a point in rounds of so many passes over the nodes at a limit."""
SATURATED = 0.999
"""Above this p, 1 - p is too inexact to derive a plan from."""
AT_LIMIT = 1e-9
"""A point this near to a limit of z or p is treated as on it."""
FLOOR_RAMP, FLOOR_STEP = 0.1, 5.0
"""Within this of its floor in z, a held node's tau moves by so many slopes for each unit of z."""
CLEARING_MARGIN = 1e-9
"""How far below its threshold a cleared component is put, so that rounding cannot revive it."""

# Tables for users' own models.
SMALL_TABLE, LARGEST_TABLE, MOST_KNOTS = 2_000, 4_000_000, 4_000
"""Knots over all nodes that take no time to speak of, and the most in all and at one node."""
FIRST_CELLS, TAIL_CELLS, WORST_CELLS, ZOOM_LEVELS = (32, 128), (16, 256), (2, 32), (12, 24)
"""For one node, each from the count on a large network to that on a small one."""
FEWEST_CELLS = 8
EVEN_RANGE, BEYOND_STAKE, END_CELLS = 0.5, 0.1, (1e-10, 1e-6, 1e-3)
"""Knots are even over this share of the natural scale, and go on past the stake by this share."""
ZOOM_RATE, ZOOM_REACH = 0.3, 3
"""How fast new cells widen away from a focus, and how many old cells they span on each side."""
SHARPENINGS, NOTCH_DEPTH, NOTCH_PARTS = 6, 0.05, 4
BREAK_STEPS, BREAK_PARTS, NARROWEST_CELL = 9, 32, 1e-12
ENCLOSING_BLOCK = 12_000
"""So many knots are enclosed at a time, which keeps the work in the processor's cache."""
INVERSE_STEPS = 40
NEIGHBOURING = 4
"""A piece bends only between points this near in a table."""
FIRST_TOLERANCE, INNER_SHARE = 1e-4, 0.01
"""A table is solved to this tolerance, or to this share of the gap so far if that is less."""
BRIDGED_SHARE = 0.2
"""A case is split if what is not convex accounts for this share of its gap."""
STALLING, MOST_STALLS = 0.9, 4
CASE_WORK, KNOT_WORK, ENCLOSING_WORK = 3_000_000, 50, 400

# The plane under a cost that is not separable.
TANGENT_STEPS = (1e-5, 3e-7, 1e-8)
TRIAL_PLANS, TRIAL_LENGTHS = 150, (1e-3, 1e6, 19)
"""Convexity is tried on so many random plans, and at distances from, to, and so many."""

# Budgets.
HIGHEST_ETA = 1e30
FIRST_GAP = 1e-3
"""The gap of the first proof, which leaves the budgets out."""
BUNDLE_STEPS, BUNDLE_SHARE = 60, 2e-5
"""The bundle method ends after so many steps, or at a gain of this share of the tolerance."""
SMALL_BUNDLE, FINE_BUNDLE_SHARE = 50, 1e-7
"""Up to so many nodes, it is this share."""
POLISHED = 2e-3
"""A plan within this share of the tolerance of a local optimum needs no descent."""
LONGEST_STEP, SECANT_RANGE = 10, 20
"""The factors by which a step may grow a weight, and a secant may differ from the curvature."""
FAR_POINT, LEAST_CURVATURE = 100.0, 1e-12
RELAXATIONS, PROOFS_A_CASE, SUBPROBLEM_STEPS = 4, 40, 400
JUMP = 0.2
"""A mixture jumps if it misses the budgets by less than this share of what its plans do."""
ONE_NODE, SPLIT_EDGE = 0.1, 0.1
"""A range is split if it has this share of a jump, and no nearer than this to either side of it."""
UNPROVEN_SPLITS = 4
"""On a small network, so many splits of a range come before any proof that would fall short."""
FIRST_TURN, RANGE_SHARE = 1e8, 2
"""The work of the multiplier tree's first turn, and how much more the tree of ranges gets."""
SCALINGS = 4
"""The rounds in which a plan is scaled to several budgets in turn."""
NEAR_WEIGHTS = 2.0
"""Multipliers whose weights differ by less than this factor are much the same."""
ETA_TRIES, NARROWEST_ETA = 3, 1e-10
DENSE_MEMBERS = 1e5

# Linear constraints.
RANGE_ROUNDS = 3
"""How often the rows tighten a case's ranges. With fewer, a saved proof may fall short."""

# Controls.
LOG_WORK, EVALUATION_WORK_AN_EDGE, CASE_STEPS, SEARCH_STEPS = 12, 400, 25, 100
"""The work of a term in a pass with logarithms, and of an edge in a plan; steps in Python."""
FIRST_SET_WORK, FIRST_SET_WORK_AN_EDGE, MORE_WORK = 2e7, 5e3, 4
"""The work of the first search for one set's plan, and the factor on each further one."""
CASE_PASSES, CASE_STILL = 40, 1e-9
ENDEMIC, RESERVOIR_SHORTFALL = 1e-9, 1e-4
"""A lower end is sought for a reservoir above this p, and so far below its image in log p."""
RESERVOIR_GAP, RESERVOIR_STEPS = 1e-3, 30
"""The gap to which the reservoirs of a case are bounded, and the steps in Python around that."""
REBATE = 0.1
"""The share of a loss or a pressure that may be left where a factor of 0 leaves none."""
BRACKET = 1e-4
"""How far from a guess at z its tangents are taken."""
LEAST_DOUBT = 0.3
"""What y is raised by in choosing a control to branch on, since any of them widens the ranges."""
HIGHEST_SHARED_ETA = 1e3
"""One set's multipliers serve the others up to this. More means that it has used a budget up."""
POINT_PASSES, ROUGH_POINT, FINE_POINT = 30, 1e-4, 1e-9
DAMPING, SECANT_STEPS, SECANT_STILL = 0.5, 12, 1e-3
"""How fast an envelope follows its outflow, and how its straight part is found."""
DESCENT_STEPS, MULTIPLIER_ROUNDS, DESCENT_SHARE = 40, 4, 0.1
"""A descent ends once its cut is within this share of its distance from the target."""
PENALTY, WEIGHT_PULL, LONGEST_PULL = 10, 3, 1e9
"""How hard the rules' multipliers and the versions' weights are moved; the latter for one set."""
