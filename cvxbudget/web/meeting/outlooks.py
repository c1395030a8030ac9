"""Views around the plan on the screen: its borderline projects, the budget curve and the front."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from cvxbudget.analysis import tradeoff as fronts
from cvxbudget.analysis.sensitivity import Sampling, sensitivity
from cvxbudget.analysis.variations import Variation
from cvxbudget.analysis.workers import Failure, Task, on_threads
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.basics.wording import amount, counted, percent
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.views.common import figure_name, headed
from cvxbudget.solving.run import Run
from cvxbudget.web.meeting.searching import in_place_of
from cvxbudget.web.meeting.seen import Instead, Seen
from cvxbudget.web.meeting.wishes import Wishes, budget_text

SECONDS = 10  # for the whole of the borderline projects, or of the front
SECONDS_PER_SOLVE = 1  # of a sample, or of a point of the curve
SAMPLES = 200
SPREAD = Fraction(1, 4)
SCALES = [Fraction(tenths, 10) for tenths in range(5, 16)]
FRONT_POINTS = 15
Keep = Callable[
    [Wishes, Result, Instead | None], Seen
]  # gives a plan the key by which a click takes it


def borderline(seen: Seen, run: Run) -> Json:
    """Return the projects that only some samples of `sensitivity` fund, with their shares."""
    result = seen.result
    if result.verdict is None:
        return {"shares": [], "words": ""}
    hurried = replace(result, problem=_hurried(result.problem))
    sampling = Sampling(Variation.of(result.problem, []), SPREAD, SAMPLES, seed=0)
    # One thread leaves the other cores to the next click.
    on_one_thread = on_threads(1, run.within(SECONDS).clock, lambda: None)
    found = sensitivity(hurried, result.verdict, sampling, on_one_thread)
    if found.failures:
        raise ConfigError(f"The borderline projects are not known. {found.failures[0]}")
    named = zip(result.problem.sets.investments, found.shares.tolist())
    # Under uncertainty a share is also that of the futures, so only its change is news.
    usual = result.funding_probability
    shares = [
        (name, share)
        for name, share in named
        if 0 < share < 1 and abs(share - usual.get(name, 0)) > 1e-9
    ]
    unproven = found.count_of(Status.FEASIBLE)
    samples = counted(len(found.outcomes), "sample") + f" ({unproven} unproven)" * bool(unproven)
    varied = f"{sampling.variation.words()} up to {percent(SPREAD)} off"
    return {"shares": shares, "words": f"{len(shares):,} borderline in {samples}, with {varied}."}


def _hurried(problem: Problem) -> Problem:
    return replace(problem, time_limit=min(problem.time_limit, SECONDS_PER_SOLVE))


def budget_curve(seen: Seen, load: Callable[[Wishes], Problem], keep: Keep, run: Run) -> Json:
    """Return the best plan at each scale of the budgets that are on the screen."""
    problem = seen.result.problem
    if problem.is_uncertain(BUDGETS):
        raise ConfigError("The budgets differ by future, so they have no one curve here.")
    # Each point is loaded from its own wishes, so that taking it is the same as typing them.
    wishes = [seen.wishes if scale == 1 else _scaled(seen, scale) for scale in SCALES]
    problems = list(map(load, wishes))
    starts = [seen.result.audit.ledger.plan] if seen.result.audit else []
    tasks = [Task(_hurried(one), starts) for one in problems]
    answers = on_threads(run.threads, run.clock, lambda: None)(tasks)
    points = []
    for scale, own_wishes, own, answer in zip(SCALES, wishes, problems, answers):
        if isinstance(answer, Failure):
            raise ConfigError(answer.message)
        if answer.verdict:
            result = replace(answer, problem=own, stopped_by=answer.stopped_by and Stop.CHOICE)
            is_on_screen = (
                scale == 1
                and seen.result.verdict
                and not seen.instead
                and (seen.result.verdict.scores >= answer.verdict.scores)
            )
            point = seen if is_on_screen else keep(own_wishes, result, None)
            value = float(point.result.objective or 0)
            words = f"{percent(scale)} of the budgets: {figure_name(problem)} {amount(value)}"
            points.append(
                _point(
                    point, 100 * float(scale), value, words, point.result.status == Status.OPTIMAL
                )
            )
    missing = len(SCALES) - len(points)
    return {
        "x": "Budgets (%)",
        "y": headed(figure_name(problem), problem),
        "points": points,
        "words": f"At {counted(missing, 'size')} of the budgets no plan was found." * bool(missing),
    }


def _scaled(seen: Seen, scale: Fraction) -> Wishes:
    """Return the wishes with every budget times a scale."""
    problem = seen.result.problem
    budgets = {
        problem.budget_name(at): budget_text(problem, at, scale) for at in problem.budget_cells
    }
    return seen.wishes | {"budgets": budgets}


def front(seen: Seen, between: list[str], keep: Keep, run: Run) -> Json:
    """Return efficient plans between two objectives, under the wishes that are on the screen."""
    problem = seen.result.problem
    found = fronts.tradeoff(
        fronts.led_by(problem, between), FRONT_POINTS, run.within(SECONDS), lambda _: None
    )
    first, second = found.names
    points = []
    for result, (x, y) in zip(found.points, found.pairs):
        assert result.verdict
        words = f"{first} {amount(x)}, {second} {amount(y)}"
        instead = seen.passed_over(f"It is a point of the front: {words}.")
        point = keep(seen.wishes, in_place_of(seen.result, result.verdict.plans), instead)
        points.append(_point(point, float(x), float(y), words, result.status == Status.OPTIMAL))
    return {
        "x": headed(first, problem, first),
        "y": headed(second, problem, second),
        "points": points,
        "words": "" if found.complete else "More efficient plans may lie between these.",
    }


def _point(seen: Seen, x: float, y: float, words: str, is_proven: bool) -> Json:
    words += " (not proven)" * (not is_proven)
    return {"plan": seen.key, "x": x, "y": y, "words": words, "is_proven": is_proven}
