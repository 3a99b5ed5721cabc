"""The constants behind `accuracy`, each with what it rests on.

Each is marked as one of three kinds:

- *theory*: it follows from the mathematics or from the arithmetic;
- *tried*: it was set on the problems with known answers and the random ones of `benchmarks/`. A change to one of
  these can make a claim false, so `make verification` and `make honesty` must follow it;
- *cost*: it decides only how long a search takes, and when it gives up and says so.
"""

# The error bar: from the difference between two orders to a bound on the error of the lower one.

ORDER_GAP = 2  # Theory: by symmetry one more order may add nothing to an answer, but two always do.
SAFETY = 1.5  # Tried: with it, the true error is about a sixth of the stated one, in the median.
SMOOTH_REMAINDER = 0.35  # Tried: the share of the lower order's error that the higher keeps, where u is smooth.
UNALIGNED = 0.1  # Tried: the share of |e| |e_z| that counts in a cell, however the two errors happen to be aligned.
ROUGH_DATA = 4  # Tried: where data is a formula, two orders' quadratures differ by only a quarter of their error.
ROUGH_POWER = 0.5  # Theory: of h in the error of a cell within which the material jumps, since u has a kink there.
CHANCE_POWER = 0.25  # Tried: the most that is assumed at a strong term within a side, where orders agree by chance;
CHANCE_SHARE = 1 / 3  # and the share of its true power that is assumed.
LAYER_SAFETY = 2  # Tried: on the part of u that a spring's layer hides, while the cells are larger than the layer.
SURPRISE = 0.5  # Tried: of its errors before and after. An answer that moves further in a step has its error raised,
MOST_RAISED = 10  # by at most this factor: the step itself has lowered it.

# Round-off, which no refinement removes.

LEAST_NOISE = 1e-14  # Theory: relative, in any answer; a solve is corrected until it has this.
COORDINATE_NOISE = 1e-15  # Theory: relative, in the position of a node.
DATA_NOISE = 2e-15  # Theory: relative, in the value of a formula. At different nodes it is independent.
CURVED_NORMAL_NOISE = 1e-12  # Tried: in the normal of a curved side, which is a fitted polynomial.
NOISE_OF_FLOOR = 100  # Tried: an answer near 0 has the round-off of one this many times its floor.
UNBALANCED_SAFETY = 2  # Tried: on the work that the solve's residual does on the dual solution.

# What "relative" means for an answer near zero. These are promised in the manual.

FLOOR = 1e-3  # Of its scale, for a value of u or a force.
FLOOR_OF_STRAINS = 1e-2  # For a stress or the energy, which converge more slowly.
NO_DIGITS = 20  # Cost: times the floor, for an answer that cannot be told from 0 and so has no digits to find.
CERTAINLY_ZERO = 1e-6  # Cost: of the floor. So small an answer counts as that, even if both orders agree on it.
UNSTRAINED = 1e-12  # Theory: of u over the model's size. A mean strain below this is round-off.
UNLOADED = 1e-6  # Cost: of the internal forces. Loads below this, as under a temperature alone, give no scale.
LEAST_U = 1e-3  # Cost: of the mean strain times the model's size; the scale of u in a body that is held all round.

# The choice of the next step. All are *cost*.

FIRST_ORDERS = (4, 3, 2)  # The first that the budget allows.
TOP_ORDERS = ((3e-3, 4), (3e-5, 6), (0, 8))  # For tolerances down to each of these, a higher order does not pay.
WORTH_AN_ORDER = 2  # Times the tolerance: a larger error in the smooth cells calls for a higher order,
BUDGET_FOR_AN_ORDER = 1 / 4  # if that leaves most of the budget for refinement.
SHARE_OF_MEMORY = 1 / 5  # For the higher order's solve; the lower order's, and the dual solutions, need the rest.
AMBITIONS = (300, 10, 2, 1.2)  # How many times one step should cut an error: the first that the budget allows.
AIM = 0.6  # Of the tolerance, so that the next step seldom falls just short.
ABOVE_ROUNDING = 12  # An error is worth refining for if it is this many times the round-off.
HOPELESS_SHARE = 0.5  # Of an error: if cells that cannot be mended hold more, the others are left alone too.
MOST_STEPS = 60
MOST_UNASKED_STEPS = 8  # Promised: for the sake of the peak and the moments, once all that was asked is met;
UNASKED_GROWTH = 2  # with so many times the unknowns of that step,
UNASKED_BUDGET = 60_000  # and so many more.
PATIENCE = 6  # Steps, in which the error must fall to
PROGRESS = 0.8  # this share of the lowest before them.
STALLED_BY_ROUNDING = 1e-8  # A search that stalls below this error names round-off as its cause.
MOST_BISECTIONS = 2  # Of a cell in one step, where u is smooth. That halves its size.
DEPTH_AT_STRONG_CORNER = 16  # Bisections towards a corner in one step,
DEPTH_AT_OWN_CORNER = 6  # at a milder one on which the answer's probe stands,
DEPTH_AT_MILD_CORNER = 3  # and at any other.
SMALLEST_AT_POLE = 1e-10  # Of the coordinates: in a smaller cell, a Gauss point could fall on a pole that is no vertex.

# The first mesh, which must hide nothing from both orders.

DATA_SAMPLES = 200_000  # Cost: points at which each formula is looked at. The manual states this limit.
UNSEEN = 2e-3  # Tried: of a formula's variation in a cell. At ten times this, a bump on a slope can fool both orders.
NEGLIGIBLE_FEATURE = 0.1  # Tried: of the tolerance. A smaller share of a formula's integral cannot break that.
DATA_TOLERANCE_OF_REQUIRE = 1e-6  # Cost: stands for the tolerance in that, where a case has none.
INTEGRAL_NOISE = 1e-12  # Theory: of that integral.
MOST_DATA_ROUNDS = 14  # Theory: of bisection, which shrink a side about as far as the samples can see.
BESIDE_MILD_CORNER = 16  # Theory: times a probe's distance, for the cells there; order 4 sees to 1 / p² of a cell.

# Corners, at which u is a sum of terms r^λ.

SMOOTH = 4.0  # Tried: stands for any exponent too high to matter.
STRONG = 1.9  # Tried: below this exponent a corner is graded deeply. A milder term may well be absent.
LOGARITHMIC = 0.02  # Theory: stands for any lower exponent. Over a mesh's twelve decades, r^0.02 looks like log r.
UNIFORM = 1e-3  # Promised: an exponent this near to 1 counts as 1. Its stress changes by 1% in four decades.
UNKNOWN_POWER = 1.01  # Stands for that of a formula with no series: rough, but not known to be singular.
SAME_DATA = 1e-9  # Theory: relative. Data that differ by less agree; typed data differ by far more or not at all.
SAME_POINT = 1e-9  # Theory: of the model's size, for a probe or a change of branch to lie on a vertex.
SPRING_GIVES = 10  # Tried: times the mean strain and the layer's width, for how far u may be off a spring's value.
NEGLIGIBLE_CORNERS = 1e-4  # Theory: of an error. Corners that share less are not examined, as no factor is above 100.
KINK = 1e-7  # Theory: radians; points are one to this share of the model's size.
CURVATURE_JUMP = 1e-4  # Theory: relative; curvature is measured by a difference that is good to about this.
STRAIGHT = 1e-6  # Theory: radians, in a fan, or over the model's size, for an edge that counts as straight.
MOST_WITHIN_SIDES = 200  # Cost: rough points that are examined. Data with more than this is rough everywhere.
NEARLY_OPEN = 1e-2  # Theory: the singular value of a uniform field that almost fits; a few times `UNIFORM`.
OPEN = 1e-12  # Theory: that of one that fits to round-off.
FIELD_SAFETY = 10  # Tried: on the misfit that round-off and an ignored kink leave in a uniform field.

# Points without area that carry load.

NO_FORCE = 1e-10  # Theory: of all the forces; round-off.
SETTLED_FORCE = 3  # Tried: a force is real if it is this many times its change between two orders.
CARRIES = 1e-7  # Tried: of all the forces. Without a second order to tell, a point with more than this carries load.
INTO_SUPPORT = 1e-12  # Theory: of a point force. If supports leave less of it, it does not reach the body.

# Whether u has a singular term that its corner admits. All strengths are relative to the mean strain.

CLEAR = 2  # Tried: a term is present if its strength is this many times its error.
CLEAR_OF_DRIFT = 30  # Tried: unless it is this many times its drift too, it is read once more, nearer to the corner.
STRENGTH_TOLERANCE = 0.2  # Theory: for that search; enough to be `CLEAR`.
WEAKEST = 1e-7  # Promised: the search ends when it would have seen a term of this strength.
ABSENT = 1e-3  # Tried: if the search ends early, a term is absent only if it is weaker than this.
LARGE = 1e-2  # Tried: a strength above this is real, however slowly its error falls, if it stays put:
STAYS_PUT = 1 / 3  # that is, its change in a step and its drift are each below this share of it,
NOT_DROWNED = 1 / 5  # and it is at least this share of its error.
ROUNDED = 10  # Cost: times its round-off; an error that no further step would lower much.
WORTH_REFINING = 0.1  # Cost: of a strength's doubt, for the part that refinement would lower.
HIGHEST_POWER = 2.01  # Theory: that is told apart. Higher ones show as a drift of the strength with the distance.
SAME_POWER = 1e-4  # Theory: exponents of a corner are found to better than this, double ones included.
FIRST_DISTANCE = 1 / 8  # Tried: of the first mesh's cells, for the outermost samples.
DISTANCE_RATIOS = (4, 2)  # Tried: from one sample to the next; the second where the first would come too near.
CLOSER = (2, 6)  # Cost: the fewest and the most halvings of the distance, when the drift is the largest doubt.
TIP = 1 / 2  # Tried: the cells at the corner itself, over the innermost distance;
DEEP_TIP = 1 / 128  # and the same after a drift, which they may have caused.
NEAREST_SAMPLE = 1e-10  # Theory: of the coordinates, which then leave six digits of the distance.
ALIKE_STIFFNESS = 100  # Tried: materials within this factor are read together.
MOST_STRENGTH_STEPS = 10  # Cost.
STRENGTH_BUDGET = 60_000  # Promised: unknowns beyond those of the first mesh;
PLAIN_STRENGTH_BUDGET = 15_000  # and the same without `accuracy`, or where each solve is an iteration.

# Whether the largest stress is singular, after one solve without `accuracy`. All are *tried*.

EXACT = 1e-10  # An estimated error below this is round-off: the elements hold u, so it has no singular term.
BESIDE_PEAK = {1: 1.001, 2: 0.55, 3: 0.3}  # Of a cell, by order: the next node to a singular point is no further.
FACET_EXPONENT = 0.8  # A corner of a mesh file with a higher one may lie between the facets of a smooth edge;
INTERFACE_FACET_EXPONENT = 0.9  # and of a smooth interface.
STANDS_OUT = 4  # Times the error two cells away: a corner with this much plainly has its singular term.
MOST_MEASURED = 600  # Cells. A finer mesh shows even a weak term, so a corner that shows none is regular:
FLAT = 1.5  # its error is less than this many times that two cells away,
SMALL_AT_CORNER = 0.1  # and less than this share of the model's strain, times 1 − λ.
MOST_JUDGED_CORNERS = 40  # Those nearest to the peak, for a picture.

# A max or a min.

MOST_RIVALS = 4  # Cost: places that get a dual solution. Every other cell has the bound from its own two orders.
RIVALS_REACH = 3  # Tried: times that bound; errors that other cells cause may be so much larger.
FELT_AT_A_POINT = 0.5  # Cost: of the power of h, in the gain that is expected of a bisection.
LARGEST_RISE = 1e60  # Stands for the bound of a formula that has a pole within the errors of its fields.
GRADING_TO_LEAVE_OUT = 8  # Promised: the cells at a singular point are left out once they are so much smaller.
GRADING_FOR_A_TREND = 32  # Theory: the same, for two rings round them to lie within the first mesh's cells.
LEFT_OUT_POWER = 2 / 3  # Theory: of their size, for the radius that is left out. It balances the two errors.
SPARE_BISECTIONS = 4  # Cost: marking stops two short of the depth that it is allowed, and may need two more.
RING_RATIO = 4  # Tried: of the outer radius of each ring to the inner. A smooth field varies so much less in the inner,
STANDS_OUT_IN_RING = 0.8  # and a singular one at least as much.
RING_SAMPLING = 0.01  # Tried: of a formula's variation in a ring; what the lattice may miss of its top.
NO_RISE = 0.02  # Tried: of the same. A larger rise from ring to ring is never put down to the elements' errors,
HIDDEN_RISE = 0.1  # and those errors must leave no room for one of this size.
RISE_AT_TIP = 4  # Tried: times a formula's variation, for its rise across a cell of the first mesh at a tip.
AT_A_SIDE = 0.05  # Tried: of a cell. A top this near to a side may be an error of the elements on a slope.
MOST_MEASURED_CORNERS = 24  # Promised: that are measured for the list of singular points, or graded for the peak.
EXPONENT_DIGITS = 4  # Theory: to which two singular points are equally strong; see `SAME_POWER`.

# Natural modes.

FURTHER_MODES = 3  # Tried: that are found beyond those asked for, since one of them may truly lie among those.
UNKNOWNS_FOR_A_MODE = 12  # Tried: in the first mesh, so that the highest mode is more than the mesh's own noise.
MODAL_NOISE = 2e-13  # Tried: relative, in an eigenvalue; the sums of its energy and of its mass are long.

# Formulas of answers, and requirements.

ON_ITS_FLOOR = 2  # Theory: an answer whose scale is more than this many times its size is near zero.
DECIDED = 0.95  # Cost: of a margin, for the error that it is allowed; so that it is smaller, with room to spare.
SHARPEST_DECISION = 1e-9  # Promised: of the answers that a requirement compares. A smaller margin is not pursued.
TOLERANCE_WITHOUT_BOUND = 1e-2  # Cost: sets the size of the next step, while a margin's error has no bound.

# Transients.

TIME_SAFETY = 2  # Theory: halving the steps removes half of an error of order 1, and 15/16 of one of order 4.
TIME_BY_CHANCE = 0.3  # Tried: the share of the temperature's largest error in time that any answer is given.
SHARE_OF_TIME = 0.05  # Cost: of an answer's error, for that in time; less than 1 / `ABOVE_ROUNDING`.
FIRST_TIME_TOLERANCE = 1e-4  # Cost: of each step in time, on the first mesh.
LEAST_TIME_TOLERANCE = 1e-12  # Theory: below this, a step's own estimate is round-off.
GAIN_OF_A_STEP = 50  # Cost: how many times the next mesh is expected to cut an error.
MOST_TIGHTENING = 1e4  # Cost: of that tolerance, at once.
TIMES_FOR_DATA = 8  # Promised: reported times at which the first mesh is made to see the formulas.
FADED = 0.1  # Promised: of the range of temperatures so far; the least scale of an answer follows from that.
