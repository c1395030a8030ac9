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
    blur: float = 0.002  # of an item's size; more makes the smoothed dual easier and less true
    smoothing_evaluations: int = 40  # more give sifting a better start


@dataclass(frozen=True)
class Cones:
    """The cuts of budgets that hold at a confidence. More give a better bound and slower LPs."""

    rounds: int = 12  # of cuts at the root
    work: int = 40_000  # rounds × columns; a long model's first cuts are nearly exact
    part_rounds: int = 2  # in a neighbourhood, where most of each cone is constant
    stall: float = 2e-5  # of the bound; a round that gains less is the last
    root_excess: float = 1e-5  # of a cut's largest weight; a point that breaks it by less keeps it
    node_excess: float = 1e-3  # likewise at a fractional node of a tree
    node_depths: int = 8  # a tree seeks cuts at every so many levels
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
class Beam:
    """Beam search. Time grows with items × width, and quality about with its logarithm."""

    # The runs before a proof: core items, width, and temperature as a share of the gap.
    first_runs: tuple[tuple[int, int, float], ...] = ((60, 200, 0.08), (250, 800, 0.2))
    ends_kept: int = 4  # spares, since a plan that fits in floats may fail the exact check
    cells: int = 2_000_000  # alternatives × rows; a bound on memory
    shared_rows: int = 80  # each step inverts a matrix of this size
    shared_row_items: int = 6  # a row over fewer is logic, which is obeyed but not estimated
    repricings: int = 25  # while the undecided items fall to 1/e of their number
    widest_count: int = 200  # a column with a wider range is kept next to its LP value


@dataclass(frozen=True)
class Neighbourhoods:
    """Large neighbourhood search. Larger ones escape more local optima, and fewer are tried."""

    wide_items: int = 600
    wide_work: int = 600_000  # items × beam width; it grows as the search goes on
    most_wide_work: int = 6_000_000
    beam_items: int = 120
    beam_width: int = 600
    exact_items: int = 30  # at first; it grows while they are solved, and shrinks when not
    exact_nodes: int = 1000
    logic_rows: int = 100  # coupling rows; with more, HiGHS takes a turn every few steps
    cuts_every: int = 2
    cut_items: int = 250  # at first; it grows while they are solved
    cut_seconds: float = 1.5
    memory: float = 0.7  # of a kind of step's past gains; higher is slower to give up on it


@dataclass(frozen=True)
class SubsetSum:
    """Meeting in the middle. Each two more items double its time and memory."""

    most_items: int = 40
    sums_per_unit: int = 8  # more make an exact fill likelier at each try
    tries: int = 6


@dataclass(frozen=True)
class Tree:
    """The branch and bound of `auto`."""

    slice_seconds: float = 0.03  # between exchanges of cutoffs and work; shorter costs overhead
    slice_nodes: int = 250  # between looks at the clock, in a tree that shares no work
    watched_columns: int = 400  # with more, nodes are slow, so each one looks at the clock
    cut_rounds: int = 5  # at the root; more seldom shrink the tree, and slow every node
    size_classes: int = 2  # branching priorities for each doubling of an item's size
    least_size_spread: float = 0.6  # in doublings; among like sizes, pseudo-costs choose better
    most_ties: int = 32  # listed in the tree; with more, they are broken by a solve of their own
    most_misses: int = 3000  # points that only the exact check rejects, before rows go to digits
    widest_count: int = 2**12  # beyond this, a full solver does better than plain branching


@dataclass(frozen=True)
class Schedule:
    """How the cores are shared between the proof and the search for better plans."""

    quick_proof: int = 120  # free columns; with fewer, one beam run is enough before the tree
    first_steps: int = 2  # of the neighbourhood search, on one core, for a repeatable start
    likely_proof: int = 400  # free columns; with more, most of the time goes to better plans
    largest_proof: int = 20_000  # free columns; with more, no tree is started
    undisturbed_seconds: float = 0.6  # most proofs that are likely end within this
    patience: float = 0.5  # a search that has just gained goes on for this share of its age
    side_share: float = 0.15  # of a core, for whichever of the two is not the main work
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
    tree_nodes: int = 4000  # beyond this, splitting the gap is quicker
    sampled_points: int = 25  # of a front that is a curve, since both objectives are continuous
    finest_gap: float = 1e-3  # on such a curve


PRESOLVE = Presolve()
ONE_BUDGET = OneBudget()
RELAXATION = Relaxation()
CONES = Cones()
ROUNDING = Rounding()
BEAM = Beam()
NEIGHBOURHOODS = Neighbourhoods()
SUBSET_SUM = SubsetSum()
TREE = Tree()
SCHEDULE = Schedule()
TIES = Ties()
RANKINGS = Rankings()
FRONT = Front()
