"""The one kind of question, which the terminal, the browser and scripts all get."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import listing
from cvxbudget.tables.init.answers import Answers

LONGEST_QUOTE = 40
YOUR_ANSWER = "your answer"
# The flags whose values may be typed in place of a choice, each with an example.
TYPED_FLAGS = {
    "--budget": "an amount such as 7%",
    "--discount-rate": "a rate such as 7%",
    "--escalation": "a rate such as 3.5%",
    "--confidence": "a chance such as 85%",
    "--weight": "one weight such as Safety=40",
    "--horizon": "years such as 2027-2032",
}


class Stage(IntEnum):
    """What a question is about. An answer may change the questions of every later stage."""

    PLACE = auto()
    COLUMNS = auto()
    VALUE = auto()
    ROWS = auto()
    HORIZON = auto()
    TIME = auto()
    OUTCOME = auto()


class Choice(NamedTuple):
    """One answer to a question, and the flags that give it."""

    label: str
    flags: tuple[str, ...]


class Question(NamedTuple):
    """A sentence that quotes the cells, and two or more choices with the likeliest first."""

    text: str
    choices: Sequence[Choice]
    stage: Stage
    open_flag: str | None = None  # a flag that takes other answers than the choices' too

    @property
    def example(self) -> str | None:
        """What may be typed in place of a choice, in words, if anything may."""
        return TYPED_FLAGS.get(self.open_flag or "")

    def to_dict(self) -> Json:
        """Return the question as `--format json` and the page get it."""
        choices = [{"label": one.label, "flags": list(one.flags)} for one in self.choices]
        return {"text": self.text, "choices": choices}


class Evidence(NamedTuple):
    """A choice that the sheet itself settles, and the checkable fact that does."""

    choice: str
    fact: str


class Decision(NamedTuple):
    """A question that the evidence or the user has settled."""

    question: Question
    chosen: Choice
    why: str


@dataclass
class Inquiry:
    """The questions that one reading of a list raises.

    An open question does not stop the reading. That goes on with the likeliest choice, so that
    there is always a whole reading to show, but no config is written from it.
    """

    answers: Answers
    open: list[Question] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)

    def ask(self, question: Question) -> None:
        """Leave a question open."""
        if all(question.choices != other.choices for other in self.open):
            self.open.append(question)

    def decide(
        self,
        topic: str,
        text: str,
        labels: Mapping[str, str],
        evidence: Evidence | None = None,
        stage: Stage = Stage.ROWS,
    ) -> str:
        """Return the user's choice on a topic, or else the evident one, or else ask.

        `labels` are the choices, the likeliest first. That one is returned while the question
        is open.
        """
        choices = {key: answer(topic, key, label) for key, label in labels.items()}
        question = Question(text, list(choices.values()), stage)
        if (said := self.answers.choice_on(topic)) in labels:
            evidence = Evidence(str(said), YOUR_ANSWER)
        if evidence is None:
            self.ask(question)
            return next(iter(labels))
        self.decisions.append(Decision(question, choices[evidence.choice], evidence.fact))
        return evidence.choice

    def reopen(self, cause: str) -> None:
        """Ask the last question that the user answered again, with the other choices first."""
        for question, chosen, why in reversed(self.decisions):
            if why == YOUR_ANSWER:
                others = [choice for choice in question.choices if choice != chosen]
                choices = others if len(others) > 1 else [*others, chosen]
                self.ask(question._replace(text=f"{cause} {question.text}", choices=choices))
                return

    def why(self, topic: str) -> str:
        """Return what settled the last decision on a topic."""
        prefix = f"{topic}="
        own = (one.why for one in self.decisions[::-1] if one.chosen.flags[1].startswith(prefix))
        return next(own, "for now")

    @property
    def first_open(self) -> list[Question]:
        """The open questions that rest on no guess about an earlier stage."""
        first = min((question.stage for question in self.open), default=None)
        return [question for question in self.open if question.stage == first]


def answer(topic: str, key: str, label: str) -> Choice:
    """Return the choice that `--answer` gives."""
    return Choice(label, ("--answer", f"{topic}={key}"))


def repeated(flag: str, values: Iterable[str]) -> tuple[str, ...]:
    """Return a flag once for each of its values."""
    return tuple(word for value in values for word in (flag, value))


def likeliest_first(labels: dict[str, str], key: str) -> dict[str, str]:
    """Return the choices with this one at their head."""
    return {key: labels[key]} | labels


def shortened(cell: str) -> str:
    """Return as much of a cell as a sentence can hold."""
    text = " ".join(cell.split())
    return text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 1] + "…"


def quoted(cells: Iterable[str], most: int = 4) -> str:
    """Return the different cells in quotes, as a sentence lists them."""
    return listing([f'"{cell}"' for cell in dict.fromkeys(map(shortened, cells))], most=most)


def what_are(rows: Sized) -> str:
    """Return the end of a question about one row or several."""
    return "What is it?" if len(rows) == 1 else "What are they?"
