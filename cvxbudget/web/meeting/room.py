"""One config on the page: each thing that a tab may ask of it."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from cvxbudget.analysis import explain as reasons
from cvxbudget.analysis.plans.check import Check
from cvxbudget.analysis.plans.lock import NewerLockError, lock_path, read_lock
from cvxbudget.analysis.plans.nearest import least_changed
from cvxbudget.config.load import Loaded, load_unsaved
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.document import Block, Text
from cvxbudget.report.html import html_fragment
from cvxbudget.report.views.reasons import why_document
from cvxbudget.report.views.side_by_side import side_by_side_blocks
from cvxbudget.service.exits import warn
from cvxbudget.service.files import write_new_files
from cvxbudget.service.inputs import Inputs, position_of
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.run import Run
from cvxbudget.solving.threads import core_count
from cvxbudget.web.meeting import outlooks, papers
from cvxbudget.web.meeting.answers import answer_of, least_change_words
from cvxbudget.web.meeting.asks import Ask
from cvxbudget.web.meeting.controls import setup_of
from cvxbudget.web.meeting.searching import PageSearch, in_place_of
from cvxbudget.web.meeting.seen import PlanGoneError, Seen, SeenPlans
from cvxbudget.web.meeting.wishes import Wishes, in_words, scenario_text
from cvxbudget.web.names import yaml_beside

SHORT_SECONDS = 5  # for a reason, whose price is then shown as a range, or for the fewest changes
KEPT_PROBLEMS = 16
# The kinds of work that a tab has no more use for once its plan changes.
OF_ONE_PLAN = ("solve", "why", "borderline")
Send = Callable[[Json], None]


def _digest(file: Path) -> str:
    """Return a hash of a file's content, so that saving it unchanged loses no plan."""
    try:
        status = file.stat()
        return _digest_at(file.absolute(), status.st_mtime_ns, status.st_size)
    except OSError:  # reading the config says what is wrong with it
        return "unreadable"


@lru_cache(maxsize=256)
def _digest_at(file: Path, _changed_at: int, _size: int) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:16]


class _Files(NamedTuple):
    """The config as it was read, and the state of its files just before that."""

    stamp: str
    loaded: Loaded


class Meeting:
    """The server keeps no tab's state: each request names its wishes or its plan.

    Its methods may be called from any thread. Raises ConfigError if the config does not load.
    """

    def __init__(self, file: Path, inputs: Inputs, threads: int | None) -> None:
        self.file = file
        self.inputs = inputs
        self.threads = threads or core_count()
        self.clock = Clock()
        loaded = inputs.load_fully(file)
        inputs.quiet = True
        self._files = _Files(self.stamp(), loaded)
        self._seen = SeenPlans(self._problem)
        self._scenario = lru_cache(KEPT_PROBLEMS)(self._load_scenario)
        self._work: dict[tuple[str, str], Clock] = {}  # by tab and kind
        self._lock = threading.RLock()

    def stamp(self) -> str:
        """Return a text that changes whenever the config, a base or a table does."""
        return " ".join(map(_digest, sorted(set(self.inputs.files))))

    def _current(self) -> _Files:
        """Return the files, read again if they have changed."""
        with self._lock:
            # Reading may name further files, which changes the stamp once more.
            while (stamp := self.stamp()) != self._files.stamp:
                self._files = _Files(stamp, self.inputs.load_fully(self.file))
            return self._files

    def _text(self, wishes: Wishes) -> str:
        return scenario_text(self.file, self._current().loaded, wishes)

    def _problem(self, wishes: Wishes) -> Problem:
        stamp, loaded = self._current()
        return self._scenario(self._text(wishes), stamp) if any(wishes.values()) else loaded.problem

    def _load_scenario(self, text: str, _stamp: str) -> Problem:
        problem = load_unsaved(text, self.file.with_name(f"what-if on {self.file.stem}.yaml"))
        settings = {"solver": self.inputs.solver, "time_limit": self.inputs.time_limit}
        return with_run_settings(problem, **settings)

    def begin(self, ask: Ask, kind: str) -> Run:
        """Return a run for new work, which stops the tab's earlier work that it outdates."""
        with self._lock:
            for outdated in OF_ONE_PLAN if kind == "solve" else (kind,):
                if earlier := self._work.pop((ask.tab, outdated), None):
                    earlier.stop(Stop.DONE)
            clock = self._work[ask.tab, kind] = self.clock.child()
        return Run(clock, self.threads)

    def _recalled(self, key: str) -> Seen | None:
        return self._seen.recall(key, self._current().stamp)

    def _shown(self, ask: Ask) -> Seen:
        """Return the plan that a request names or, if it names none, the last for its wishes."""
        if seen := self._recalled(ask.plan or self._seen.latest_for(ask.wishes)):
            return seen
        if ask.plan:
            raise PlanGoneError("The files have changed since that plan was made.")
        raise ConfigError("These wishes have no answer yet. Try again when one shows.")

    def _answer(self, ask: Ask, seen: Seen, is_last: bool = True) -> Json:
        return answer_of(seen, self._recalled(ask.before), self._recalled(ask.own), is_last)

    def setup(self) -> Json:
        """Return all that the page lists."""
        loaded = self._current().loaded
        return setup_of(loaded, loaded.problem.name or self.file.name)

    def solve(self, ask: Ask, run: Run, send: Send) -> None:
        """Send a quick answer, then better ones and the gap as it closes, and then the last."""
        stamp = self._current().stamp
        problem = self._problem(ask.wishes)
        earlier = self._recalled(ask.plan or ask.before)
        start = earlier.result if earlier else None
        if not (earlier or any(ask.wishes.values())):
            start, is_a_decision = self._recorded(problem)
            if start and is_a_decision:
                send(self._answer(ask, self._seen.add(stamp, ask.wishes, start)))
                return

        def show(result: Result, is_last: bool) -> None:
            if not run.clock.over:  # else a later wish has taken over
                send(self._answer(ask, self._seen.add(stamp, ask.wishes, result), is_last))

        def tell(words: str) -> None:
            send({"progress": words})

        verdict = start.verdict if start else None
        PageSearch(problem, verdict, run.within(problem.time_limit), show, tell).finish()

    def _recorded(self, problem: Problem) -> tuple[Result | None, bool]:
        """Return the plan of the config's lock if it is valid, and whether no solve would keep it.

        That is so for an unproven plan of these very inputs, which somebody chose to record.
        """
        if not os.path.exists(path := lock_path(self.file)):
            return None, False
        try:
            lock = read_lock(path)
        except (ConfigError, NewerLockError) as error:
            warn([f"The page does not start from the lock. {error}"])
            return None, False
        check = Check(self.file.name, problem, lock)
        if check.recorded is None:
            return None, False
        credit = OwnMethod.GIVEN_PLAN
        result = Result.of(
            problem, check.recorded, proven=False, credit=credit, stopped_by=Stop.CHOICE
        )
        return result, check.same_inputs and lock.status == Status.FEASIBLE

    def show(self, ask: Ask) -> Json:
        """Stop the tab's search, and return the answer of the very plan that it names."""
        self.begin(ask, "solve")
        return self._answer(ask, self._shown(ask))

    def least_changed(self, ask: Ask) -> Json:
        """Return the answer that meets a plan's wishes with the fewest changes from that before."""
        stamp = self._current().stamp
        run = self.begin(ask, "solve").within(SHORT_SECONDS)
        seen, before = self._shown(ask), self._shown(ask._replace(plan=ask.before))
        best, earlier = seen.result, before.result.verdict
        if not (best.verdict and earlier):
            raise ConfigError("There are not two plans to count changes between.")
        nearest = least_changed(best.problem, earlier, best.verdict, run)
        result = in_place_of(best, nearest.verdict.plans)
        words = least_change_words(best.problem, earlier, best.verdict, nearest)
        return self._answer(
            ask, self._seen.add(stamp, seen.wishes, result, seen.passed_over(words))
        )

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
        keep = partial(self._seen.add, self._current().stamp)
        return outlooks.budget_curve(
            self._shown(ask), self._problem, keep, self.begin(ask, "curve")
        )

    def front(self, ask: Ask) -> Json:
        """Return the front between two objectives, under a plan's wishes."""
        keep = partial(self._seen.add, self._current().stamp)
        return outlooks.front(self._shown(ask), ask.between, keep, self.begin(ask, "curve"))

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
        if ask.plan or self._recalled(self._seen.latest_for(ask.wishes)):
            seen = self._shown(ask)
            written = papers.save(seen, path, self._text(seen.wishes))
        else:  # a program may save wishes that it has not solved, and those have no lock
            self._problem(ask.wishes)  # a file that does not load is not saved
            write_new_files({path: self._text(ask.wishes)})
            written = [path]
        return f"Saved {listing(list(map(str, written)))}"
