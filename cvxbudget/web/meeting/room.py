"""One config on the page: each thing that a tab may ask of it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cvxbudget.analysis import explain as reasons
from cvxbudget.analysis.plans.nearest import least_changed
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.result import Result
from cvxbudget.report.document import Block, Text
from cvxbudget.report.html import html_fragment
from cvxbudget.report.views.reasons import why_document
from cvxbudget.report.views.side_by_side import side_by_side_blocks
from cvxbudget.service.files import write_new_files
from cvxbudget.service.inputs import Inputs, position_of
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.run import Run
from cvxbudget.solving.threads import core_count
from cvxbudget.web.meeting import outlooks, papers
from cvxbudget.web.meeting.answers import answer_of, least_change_words
from cvxbudget.web.meeting.asks import Ask
from cvxbudget.web.meeting.config_files import ConfigFiles
from cvxbudget.web.meeting.controls import setup_of
from cvxbudget.web.meeting.saved import Saved, saved_plan
from cvxbudget.web.meeting.searching import PageSearch, in_place_of
from cvxbudget.web.meeting.seen import PlanGoneError, Seen, SeenPlans
from cvxbudget.web.meeting.wishes import in_words
from cvxbudget.web.names import yaml_beside

SHORT_SECONDS = 5  # for a reason, whose price is then shown as a range, or for the fewest changes
# The kinds of work that a tab has no more use for once its plan changes.
OF_ONE_PLAN = ("solve", "why", "borderline")
Send = Callable[[Json], None]


class Meeting:
    """The server keeps no tab's state: each request names its wishes or its plan.

    Its methods may be called from any thread. Raises ConfigError if the config does not load.
    """

    def __init__(self, file: Path, inputs: Inputs, threads: int | None) -> None:
        self.file = file
        self.threads = threads or core_count()
        self.clock = Clock()
        self.files = ConfigFiles(file, inputs)
        self._seen = SeenPlans(self.files.problem_of)
        self._work: dict[tuple[str, str], Clock] = {}  # by tab and kind
        self._lock = threading.Lock()

    def begin(self, ask: Ask, kind: str) -> Run:
        """Return a run for new work, which stops the tab's earlier work that it outdates."""
        with self._lock:
            for outdated in OF_ONE_PLAN if kind == "solve" else (kind,):
                if earlier := self._work.pop((ask.tab, outdated), None):
                    earlier.stop(Stop.DONE)
            clock = self._work[ask.tab, kind] = self.clock.child()
        return Run(clock, self.threads)

    def _shown(self, ask: Ask) -> Seen:
        """Return the plan that a request names or, if it names none, the last for its wishes."""
        self.files.current()  # a config that does not load says why
        if seen := self._seen.recall(ask.plan or self._seen.latest_for(ask.wishes)):
            return seen
        if ask.plan:
            raise PlanGoneError("The inputs have changed since that plan was made.")
        raise ConfigError("These wishes have no answer yet. Try again when one shows.")

    def _answer(self, ask: Ask, seen: Seen, is_last: bool = True) -> Json:
        return answer_of(seen, self._seen.recall(ask.before), self._seen.recall(ask.own), is_last)

    def setup(self) -> Json:
        """Return all that the page lists."""
        loaded = self.files.current().loaded
        return setup_of(loaded, loaded.problem.name or self.file.name)

    def solve(self, ask: Ask, run: Run, send: Send) -> None:
        """Send a quick answer, then better ones and the gap as it closes, and then the last."""
        problem = self.files.problem_of(ask.wishes)
        earlier = self._seen.recall(ask.plan or ask.before)
        is_opening = not (earlier or any(ask.wishes.values()))
        saved = saved_plan(self.file, problem) if is_opening else Saved()

        def show(result: Result, is_last: bool) -> None:
            if not run.clock.over:  # else a later wish has taken over
                seen = self._seen.add(ask.wishes, result, note=saved.note)
                send(self._answer(ask, seen, is_last))

        def tell(words: str) -> None:
            send({"progress": words})

        if saved.stands:
            unproven = partial(Result.of, proven=False, stopped_by=Stop.CHOICE)
            show(unproven(problem, saved.verdict, credit=OwnMethod.GIVEN_PLAN), True)
        else:
            start = earlier.result.verdict if earlier else saved.verdict
            PageSearch(problem, start, run.within(problem.time_limit), show, tell).finish()

    def show(self, ask: Ask) -> Json:
        """Stop the tab's search, and return the answer of the very plan that it names."""
        self.begin(ask, "solve")
        return self._answer(ask, self._shown(ask))

    def least_changed(self, ask: Ask) -> Json:
        """Return the answer that meets a plan's wishes with the fewest changes from that before."""
        run = self.begin(ask, "solve").within(SHORT_SECONDS)
        seen, before = self._shown(ask), self._shown(ask._replace(plan=ask.before))
        best, earlier = seen.result, before.result.verdict
        if not (best.verdict and earlier):
            raise ConfigError("There are not two plans to count changes between.")
        nearest = least_changed(best.problem, earlier, best.verdict, run)
        result = in_place_of(best, nearest.verdict.plans)
        words = least_change_words(best.problem, earlier, best.verdict, nearest)
        return self._answer(ask, self._seen.add(seen.wishes, result, seen.passed_over(words)))

    def why(self, ask: Ask) -> str:
        """Return, as HTML, why an investment is in or out of a plan."""
        seen = self._shown(ask)
        blocks: list[Block] = []
        if seen.instead:  # prices mean something only at the best plan
            seen = self._shown(ask._replace(plan=seen.instead.best))
            blocks.append(Text("The plan on the screen is not the best. In the best plan:", "warn"))
        base = seen.result
        if base.verdict is None:
            return html_fragment([Text("There is no plan to explain. Ease the conflict first.")])
        run = self.begin(ask, "why").within(min(base.problem.time_limit, SHORT_SECONDS))
        flip = reasons.why(base, base.verdict, position_of(base.problem, ask.name, "project"), run)
        return html_fragment(blocks + why_document(flip, "").blocks)

    def borderline(self, ask: Ask) -> Json:
        """Return the projects whose place in a plan rests on judgement."""
        return outlooks.borderline(self._shown(ask), self.begin(ask, "borderline"))

    def curve(self, ask: Ask) -> Json:
        """Return the budget curve around a plan."""
        return outlooks.budget_curve(
            self._shown(ask), self.files.problem_of, self._seen.add, self.begin(ask, "curve")
        )

    def front(self, ask: Ask) -> Json:
        """Return the front between two objectives, under a plan's wishes."""
        return outlooks.front(
            self._shown(ask), ask.between, self._seen.add, self.begin(ask, "curve")
        )

    def compare(self, ask: Ask) -> str:
        """Return, as HTML, the plans that a request names side by side."""
        named = [(name, self._shown(ask._replace(plan=key))) for name, key in ask.compared]
        columns = [(name, seen.result, in_words(seen.wishes)) for name, seen in named]
        return html_fragment(side_by_side_blocks(columns))

    def paper(self, ask: Ask, format_name: str) -> str | bytes:
        """Return the report or the workbook of a plan."""
        return papers.report_of(self._shown(ask), self.file.name).rendered(format_name)

    def save(self, ask: Ask) -> str:
        """Write a plan's scenario and lock beside the config. Nothing is ever overwritten."""
        path = yaml_beside(self.file, ask.name, "scenario")
        if ask.plan or self._seen.recall(self._seen.latest_for(ask.wishes)):
            seen = self._shown(ask)
            written = papers.save(seen, path, self.files.text_of(seen.wishes))
        else:  # a program may save wishes that it has not solved, and those have no lock
            self.files.problem_of(ask.wishes)  # a file that does not load is not saved
            write_new_files({path: self.files.text_of(ask.wishes)})
            written = [path]
        return f"Saved {listing(list(map(str, written)))}"
