"""How sure each budget has to be to hold: from the flag, or as a question."""

from __future__ import annotations

from fractions import Fraction

from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.wording import listing, percent
from cvxbudget.problem.cost_risk.section import LEAST_CONFIDENCE
from cvxbudget.tables.amounts import read_cell
from cvxbudget.tables.init.answers import UNUSED
from cvxbudget.tables.init.columns import Column
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.questions import Choice, Question, Stage, repeated

NO_CONFIDENCE = "none"
CONFIDENCES = {
    "80%": "80%: each budget holds four times in five",
    "70%": "70%",
    "90%": "90%",
    "50%": "50%: it holds as often as not",
    NO_CONFIDENCE: "None: plan on the costs as given, and only report the chances",
}


def find_confidence(draft: Draft, columns: list[Column]) -> Fraction | None:
    """Return the confidence that the user has given, or else ask and return the usual one."""
    said = draft.answers.confidence
    if said is None:
        choices = [Choice(words, ("--confidence", one)) for one, words in CONFIDENCES.items()]
        unused = (f"{one.heading}={UNUSED}" for one in columns)
        choices.append(Choice("That is no range of the cost", repeated("--role", unused)))
        cells = listing([f"{one.heading} ({one.examples})" for one in columns])
        text = f"The costs seem to have a range in {cells}. How sure must each budget be to hold?"
        draft.inquiry.ask(Question(text, choices, Stage.TIME, "--confidence"))
    confidence = as_confidence(said or next(iter(CONFIDENCES)))
    what = percent(confidence) if confidence else "none; the plan is made on the costs as given"
    draft.say("Confidence", what, "--confidence" if said else "for now")
    return confidence


def as_confidence(text: str) -> Fraction | None:
    """Return the confidence that is written 80%, 0.8, 80 or P80, or None for `none`."""
    if text.lower() == NO_CONFIDENCE:
        return None
    number = Fraction(read_cell(text.lstrip("pP").replace(",", ".")).meanings.get(".", 0))
    share = number / 100 if number > 1 else number
    if not LEAST_CONFIDENCE <= share < 1:
        cause = f'"{text}" is not from 50% to below 100%'
        raise ConfigError(f"--confidence: {cause}. Write 80%, or none.")
    return share
