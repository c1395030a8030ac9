"""The report on a plan that a person made, and the changes from such a plan."""

from __future__ import annotations

from fractions import Fraction

from cvxbudget.analysis.plans.evaluate import Evaluation
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import amount, counted, full_amount, listing, signed
from cvxbudget.problem.result_dict import BaselineFields
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    Heading,
    Table,
    Text,
    figure,
)
from cvxbudget.report.views.budgets import budget_blocks
from cvxbudget.report.views.common import BRIEF, objective_header, verdict_blocks, with_unit
from cvxbudget.report.views.plan import headline
from cvxbudget.report.views.programme import programme_blocks
from cvxbudget.report.views.value import returns_blocks

FLOAT_DECIMALS = 12  # nobody types more than these


def change_blocks(changes: BaselineFields, heading: str) -> list[Block]:
    """Return a table of what comes in, goes out and changes, and a note of what is gone."""
    rows: list[list[Cell]] = [[name, "in"] for name in changes["added"]]
    rows += [[name, "out"] for name in changes["dropped"]]
    rows += [[one["investment"], f"{one['from']} → {one['to']}"] for one in changes["changed"]]
    table = Table(["Investment", "Change"], rows, BRIEF) if rows else Text("None.")
    blocks: list[Block] = [Heading(f"{heading} ({len(rows):,})"), table]
    if gone := changes.get("gone"):
        blocks.append(Text(f"No longer in the config, and not counted: {listing(gone)}.", "warn"))
    return blocks


def evaluation_document(evaluation: Evaluation, title: str) -> Document:
    """Return the report of what a plan breaks, what it is worth, and what would be better."""
    best = evaluation.best
    blocks = validity_blocks(evaluation.verdict)
    blocks += [*left_open_blocks(evaluation.filled_in, evaluation.verdict), _worth(evaluation)]
    if not best.verdict:
        blocks += verdict_blocks(best)
    blocks += _swaps(evaluation)
    if best.verdict and (evaluation.difference.size or not evaluation.valid):
        blocks += change_blocks(evaluation.difference.to_dict(), "Changes to the best plan")
    if not evaluation.problem.scenarios:
        blocks += programme_blocks(evaluation.verdict.audits[0], "Programme of this plan")
        blocks += budget_blocks(evaluation.verdict.audits[0], ())
    return Document(title, blocks + returns_blocks(evaluation.problem, evaluation.verdict.audits))


def validity_blocks(verdict: Verdict) -> list[Block]:
    """Return the blocks that say whether a person's plan is valid, and what it breaks."""
    if not verdict.breaches:
        return [Text("The plan is valid.", "good")]
    broken = counted(len(verdict.breaches), "condition")
    blocks: list[Block] = [Text(f"The plan is not valid: it breaks {broken}.", "bad")]
    for breach in verdict.breaches[:BRIEF]:
        excess = f" Over by {_excess_text(breach.excess)}." if breach.excess else ""
        blocks.append(Text(f"- {breach.sentence}{excess}"))
    if _has_rounded_shares(verdict):
        cause = "Its shares look rounded, which alone can put a plan a hair over a limit."
        remedy = "The lock that `check --update` writes has them exactly."
        blocks.append(Text(f"{cause} {remedy}", "warn"))
    return blocks


def _excess_text(excess: Fraction) -> str:
    """Return all of an excess's digits, unless it has a root's or a float's endless ones."""
    return amount(excess) if excess.denominator > 10**FLOAT_DECIMALS else full_amount(excess)


def _has_rounded_shares(verdict: Verdict) -> bool:
    """Tell whether a count has as many decimals as a float prints, as in a result's JSON."""
    denominators = (count.denominator for plan in verdict.plans for *_, count in plan.picks())
    return any(one > 10**FLOAT_DECIMALS and 10**40 % one == 0 for one in denominators)


def left_open_blocks(filled_in: dict[str, str], verdict: Verdict) -> list[Block]:
    """Return a note on the way that is taken where a person's plan does not say."""
    if not filled_in:
        return []
    filled = listing([f"{name}: {how}" for name, how in filled_in.items()])
    way = "the cheapest option and the first capital" if verdict.breaches else "the best valid way"
    return [Text(f"The plan does not say how, so {way} is taken. {filled}.", "warn")]


def _worth(evaluation: Evaluation) -> Figures:
    """Return the plan's own figures, and the best plan's beside them."""
    problem = evaluation.problem
    best = evaluation.best
    figures = headline(problem, evaluation.verdict).items
    if best.verdict and (gain := evaluation.gain(best)) is not None:
        label = (
            "Best valid plan" if best.status == Status.OPTIMAL else "Best plan found (not proven)"
        )
        value = with_unit(best.verdict.objective, problem)
        figures.append((label, f"{value} ({signed(gain * problem.sign)})"))
    return Figures(figures)


def _swaps(evaluation: Evaluation) -> list[Block]:
    rows: list[list[Cell]] = []
    for changes, result, difference in evaluation.swaps:
        gain = evaluation.gain(result) or Fraction(0)
        shown_gain = Figure(signed(gain), float(gain))
        rows.append([figure(changes), figure(result.objective), shown_gain, difference.summary()])
    if not rows:
        return []
    heading = (
        "The few changes that gain most" if evaluation.valid else "The fewest changes that mend it"
    )
    return [
        Heading(heading),
        Table(["Changes", objective_header(evaluation.problem), "Gain", "What"], rows),
    ]
