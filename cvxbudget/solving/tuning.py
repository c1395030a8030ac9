"""The numbers that trade time against quality, one frozen class for each technique.

None of them can make an answer wrong. Those that exactness rests on stay beside their reasons, in
`exact/`. Modules read these through this module, so a test or an experiment can swap one in.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Presolve:
    """Reductions, each of which is skipped where it would cost more than it could save."""

    passes: int = 3  # of bound propagation; later ones seldom fix anything
    tiny: int = 24  # columns; up to this, branching is quicker than any preparation
    twin_cells: int = 2_000_000  # of the dense matrix in which twins are sought
    twin_share: float = 0.2  # fewer twins than this do not pay for general integer columns


@dataclass(frozen=True)
class OneBudget:
    """The dynamic program of a plain knapsack. Past these it gives way to the general search."""

    most_steps: int = 1000  # items that are decided
    most_states: int = 200_000  # over all the steps


@dataclass(frozen=True)
class Relaxation:
    """The LP. Sifting is many times faster on long models, and its duals a little poorer."""

    whole_lp_items: int = 600  # up to this, the LP is solved whole
    sifting_rounds: int = 12  # more bring the bound nearer to the LP's own
    overrun_price: float = 1e3  # of a row, against the largest value; higher is harder on the LP
    central_entries: int = 100_000  # of the rows; with more, a second LP would take too long
    blur: float = 0.002  # of an item's size; more makes the smoothed dual easier and less true
    smoothing_evaluations: int = 40  # more give sifting a better start


@dataclass(frozen=True)
class Cones:
    """The cuts of budgets that hold at a confidence. More give a better bound and slower LPs."""

    rounds: int = 12  # of cuts at the root
    work: int = 40_000  # rounds × columns; a long model's first cuts are nearly exact
    tree_rounds: int = 3  # at the root of a tree, whose own rows soon take over
    # Of those rows' tangents, in radians from the root's. Closer ones admit fewer false leaves.
    tree_angles: tuple[float, ...] = (-0.3, -0.15, -0.06, 0, 0.06, 0.15, 0.3)
    stall: float = 2e-5  # of the bound; a round that gains less is the last
    root_excess: float = 1e-5  # of a cut's largest weight; a point that breaks it by less keeps it
    repairs: int = 6  # times that a rounded plan is moved back inside the cones
    heuristic_solves: int = 3  # of a search that is to prove nothing, each with more cuts


@dataclass(frozen=True)
class Rounding:
    """The first plan. Larger numbers fill the budgets better, and delay everything else."""

    candidates: int = 3000  # items nearest the margin
    moves: int = 300
    cells: int = 3_000_000  # candidates × rows
    work: int = 60_000_000  # moves × columns × rows


@dataclass(frozen=True)
class Neighbourhoods:
    """Large neighbourhood search. Larger ones escape more local optima, and fewer are tried."""

    # The cores that are searched before a proof: their items, and a backend's nodes for each.
    first_cores: tuple[tuple[int, int], ...] = ((40, 40), (120, 400))
    items: int = 40  # of each kind of neighbourhood, at first
    growth: float = 1.4  # of that number, when a neighbourhood is solved
    shrinkage: float = 0.85  # and when it is not
    most_items: int = 600
    nodes: int = 300  # a backend's, for one neighbourhood


@dataclass(frozen=True)
class SubsetSum:
    """Meeting in the middle. Each two more items double its time and memory."""

    most_items: int = 40
    sums_per_unit: int = 8  # more make an exact fill likelier at each try
    tries: int = 6


@dataclass(frozen=True)
class Tree:
    """The branch and bound of `auto`."""

    first_width: int = 256  # nodes at each level, in the first sweep
    growth: int = 6  # of each sweep's width
    most_width: int = 8192  # wider arrays no longer stay in the processor's cache
    most_children: int = 80_000  # of one batch, where an item has many moves
    memory: int = 300_000_000  # bytes, of the nodes that wait
    most_cells: int = 1_000_000  # moves × rows; a larger program goes to a backend
    narrow_count: int = 8  # the tree has a move for each value of a count, and so many are cheap
    wide_moves: int = 500  # beyond those, over all counts; with more, a backend does better
    size_power: float = 4  # in the order of the levels, size counts for much more than regret
    least_regret: float = 0.05  # of the gap; among items with less, size alone decides
    overrun_price: float = 30  # of a row in a node's LP, against the largest value
    slice_seconds: float = 0.03  # between reports of the bound, and turns at other work
    backend_node: int = 80  # the nodes that the tree makes in the time of one of a backend's
    most_ties: int = 128  # listed in the tree; with more, they are broken by a solve of their own
    most_misses: int = 3000  # points that only the exact check rejects, before rows go to digits


@dataclass(frozen=True)
class Prices:
    """The tree's Lagrangian bounds. More of them prune more nodes, and slow each one."""

    lp_price: float = 30  # the nodes that an LP must be expected to prune
    lp_columns: int = 300  # with more, an LP is that much dearer
    first_yield: float = 0.3  # the most of its nodes that a level's first LP is expected to prune
    new_yield: float = 0.01  # that it is expected to add to the last yield of the level above
    yield_weight: float = 0.25  # of the last LP in that expectation
    few_nodes: int = 100  # up to this, a level makes do with the bounds of the one above
    sample: int = 500  # nodes, by which a level's bounds are ranked
    most_bounds: int = 192  # at one level
    pool_cells: int = 30_000_000  # bounds × rows over all levels; a bound on memory
    quick_bounds: int = 3  # that are tried before a child is made
    first_group: int = 12  # that are tried next; each further group is four times as large
    block_cells: int = 30_000  # bounds × nodes in one product, which then stays in the cache


@dataclass(frozen=True)
class Knapsacks:
    """The tree's decomposition into knapsacks, and the column generation for its multipliers."""

    least_bits: int = 20  # with under 2 to this power of plans, the tree is done sooner without
    most_fronts: int = 6000  # levels × knapsacks
    most_packings: int = 4000  # on one front; more are merged, which weakens the bound
    lumpy_items: int = 10  # for each knapsack; with more, the LP's multipliers are as good
    side_share: float = 0.3  # of the LP's price; if other rows carry more, the same holds
    grid: int = 4096  # cells of a knapsack, while the multipliers are sought
    rounds: int = 200  # of column generation
    time_share: float = 0.2  # of what is left, so that a very short search still gets to its plans
    step: float = 0.2  # of the way from the best multipliers to the master's duals
    precision: float = 0.01  # of the LP's gap, to which the bound is brought down


@dataclass(frozen=True)
class Schedule:
    """How the cores are shared between the proof and the search for better plans."""

    core_ratio: float = 1.6  # of the free items to a first core's; with fewer, it is skipped
    first_steps: int = 2  # of the neighbourhood search, on one core, for a repeatable start
    likely_proof: int = 400  # free columns; with more, most of the time goes to better plans
    likely_items: int = 60  # with so few free items, a proof is likely whatever their columns
    largest_proof: int = 20_000  # free columns; with more, no tree is started
    undisturbed_nodes: int = 200_000  # on one core, repeatably; most likely proofs end within them
    patience: float = 0.5  # a search that has just gained goes on for this share of its age
    side_share: float = 0.05  # of a core, for whichever of the two is not the main work
    second_opinion_seconds: float = 8  # then HiGHS joins in, for models that need its cuts
    repeat_nodes: int = 50_000  # to find one of many tied plans again, in a repeatable way
    earlier_goal_share: float = 0.75  # of the time, so that an unproven priority leaves some


@dataclass(frozen=True)
class Ties:
    """The search for the cheapest of equally good plans."""

    nodes: int = 2000  # enough for small models to be settled exactly
    most_columns: int = 5000  # that are free; beyond this one LP would cost more than the solve
    cells: int = 30_000_000  # that the search for single drops and swaps may look at
    failures: int = 200  # such moves that pass the quick filter and not the exact check
    entries_per_failure: int = 2000  # of the matrix; in a larger one, each counts as several
    restart_passes: int = 8  # over all the choices, each of which moves them to better starts


@dataclass(frozen=True)
class Rankings:
    """Branch and bound over the priority list. Past its limits, the extensive form is solved."""

    most_items: int = 64  # investments; a plan's forbidden pairs take their square in bits
    most_cells: int = 50_000  # of one scenario's alternatives × rows
    first_width: int = 512  # of a scenario's list of plans; shorter starts sooner
    growth: int = 6  # of a list that has run out
    most_width: int = 120_000
    most_listed: int = 6_000_000  # plans in all; a bound on memory
    most_nodes: int = 400_000
    dual_sets: int = 16  # more prune partial plans better, and cost as many times more
    dive_every: int = 200  # nodes; more often gives plans sooner and proofs later
    apart_share: float = 0.3  # of the time left, for each scenario alone and again for nesting
    planless_seconds: float = 2  # the longest wait for a first plan
    planless_share: float = 0.2  # or this share of the time, if that is less


@dataclass(frozen=True)
class Front:
    """The trade-off between two objectives. Widths are shares of the whole front's."""

    tree_width: float = 0.2  # of a gap that one tree is to close; it falls when a tree fails
    tree_nodes: int = 300_000  # beyond this, splitting the gap is quicker
    sampled_points: int = 25  # of a front that is a curve, since both objectives are continuous
    finest_gap: float = 1e-3  # on such a curve


PRESOLVE = Presolve()
ONE_BUDGET = OneBudget()
RELAXATION = Relaxation()
CONES = Cones()
ROUNDING = Rounding()
NEIGHBOURHOODS = Neighbourhoods()
SUBSET_SUM = SubsetSum()
TREE = Tree()
PRICES = Prices()
KNAPSACKS = Knapsacks()
SCHEDULE = Schedule()
TIES = Ties()
RANKINGS = Rankings()
FRONT = Front()
