"""What a solve returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cvxbudget.errors import ConfigError, VerificationError
from cvxbudget.problem import result_entries as entries
from cvxbudget.problem.basics.exact import plain
from cvxbudget.problem.basics.solvers import Credit, OwnMethod, backend_name
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.diagnosis import Diagnosis
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.score_sheets import score_sheets
from cvxbudget.problem.result_dict import (
    FORMAT_VERSION,
    BaselineFields,
    OptionalFields,
    ResultDict,
    RiskDict,
    UncertaintyFields,
)
from cvxbudget.problem.result_entries import Budget, ObjectiveValue, ScenarioResult, Selection
from cvxbudget.problem.risk.statistics import expected, tail_mean
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.ranking import funding_probabilities
from cvxbudget.problem.verifier.verdict import Verdict


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to a problem. Every figure but the bound comes from the exact verifier.

    Every search ends in `Result.of`, which alone decides the status.
    """

    problem: Problem
    status: Status
    credit: Credit | None  # who proved the answer, or without a proof, who found the plan
    verdict: Verdict | None = None
    exact_bound: Fraction | None = None
    stopped_by: Stop | None = None
    diagnosis: Diagnosis | None = None
    foresight: Fraction | None = None  # the objective if the future were known before choosing
    floors: tuple[Fraction, ...] = ()  # if optimal: the scores that every optimal plan reaches
    changes: BaselineFields | None = None
    is_of_own_model: bool = False  # if so, the problem lacks the user's constraints or objective

    @staticmethod
    def of(
        problem: Problem,
        verdict: Verdict | None,
        *,
        proven: bool,
        credit: Credit | None,
        bound: Fraction | None = None,
        stopped_by: Stop | None = None,
        floors: Sequence[Fraction] = (),
        foresight: Fraction | None = None,
        diagnosis: Diagnosis | None = None,
    ) -> Result:
        """Return the result of a search that has ended with this verdict on its best plan.

        `proven` says that no plan is better or, without a verdict, that there is none. Raises
        VerificationError if the verifier refuses the plan, which would be a bug in the model.
        """
        if verdict and verdict.breaches:
            raise VerificationError(" ".join(verdict.faults[:3]))
        if verdict is None:
            status = Status.INFEASIBLE if proven else Status.UNKNOWN
            bound = None if proven else bound
        else:
            status = Status.OPTIMAL if proven else Status.FEASIBLE
            bound = _bound_beside(problem, verdict.objective, bound, proven)
        return Result(
            problem,
            status,
            credit,
            verdict,
            bound,
            stopped_by=None if proven else stopped_by,
            diagnosis=diagnosis,
            foresight=foresight,
            floors=tuple(map(min, floors, verdict.scores)) if proven and verdict else (),
        )

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {self.objective}>"

    @property
    def own_method(self) -> str | None:
        """The method of cvxbudget's own that settled the answer, or None if a backend did."""
        return str(self.credit) if isinstance(self.credit, OwnMethod) else None

    @property
    def solver(self) -> str:
        """The backend that proved or found the plan. If none did, the one that stood ready to."""
        if self.credit is None or self.own_method:
            return backend_name(self.problem.solver)
        return self.credit

    @property
    def objective(self) -> float | None:
        """The first priority's value, or None without a plan."""
        return plain(self.verdict.objective) if self.verdict else None

    @property
    def bound(self) -> float | None:
        """A value of the first priority that no plan can beat, or None if none is known."""
        return None if self.exact_bound is None else plain(self.exact_bound)

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a share of the objective."""
        if self.verdict is None or self.exact_bound is None:
            return None
        return plain(relative_gap(self.verdict.objective, self.exact_bound))

    @property
    def objectives(self) -> list[ObjectiveValue]:
        """The value of each objective that the config names, in order of priority."""
        return entries.objective_values(self.problem, self.verdict)

    @property
    def audit(self) -> Audit | None:
        """The audit of the one plan. It is None under uncertainty, where each future has one."""
        return self.verdict.audits[0] if self.verdict and not self.problem.scenarios else None

    def checked(self) -> Result:
        """Return itself, or raise ConfigError if solving has shown an objective to be mistaken."""
        if self.diagnosis and self.diagnosis.mistake:
            raise ConfigError([self.diagnosis.mistake])
        return self

    @cached_property
    def selection(self) -> list[Selection]:
        """All that the plan takes, do-nothing options included. It is empty under uncertainty."""
        return entries.selection_of(self.audit) if self.audit else []

    @cached_property
    def budgets(self) -> list[Budget]:
        """The use of each capital, resource and period. It is empty under uncertainty."""
        return entries.budgets_of(self.audit) if self.audit else []

    @property
    def conflict(self) -> list[dict[str, str]]:
        """The conditions that no plan meets together, if the problem is infeasible."""
        return self.diagnosis.conflict if self.diagnosis else []

    @property
    def ranking(self) -> list[str]:
        """The investments under uncertainty, highest priority first."""
        order = self.verdict.ranking if self.verdict else None
        return [self.problem.sets.investments[position] for position in order or ()]

    @cached_property
    def funding_probability(self) -> dict[str, float]:
        """How likely each investment is to be done, under uncertainty."""
        if not (self.verdict and self.problem.scenarios):
            return {}
        chances = funding_probabilities(self.problem, [one.ledger for one in self.verdict.audits])
        return dict(zip(self.problem.sets.investments, map(plain, chances)))

    @cached_property
    def scenarios(self) -> list[ScenarioResult]:
        """The plan of each future, under uncertainty."""
        audits = self.verdict.audits if self.verdict else []
        return [
            ScenarioResult(
                scenario.name,
                plain(scenario.probability),
                plain(audit.objective),
                entries.selection_of(audit),
                entries.budgets_of(audit),
                scenario.description,
            )
            for scenario, audit in zip(self.problem.scenarios, audits)
        ]

    def to_dict(self) -> ResultDict:
        """Return the result as `--format json` gives it."""
        method: OptionalFields = {"own_method": self.own_method} if self.own_method else {}
        return {
            "version": FORMAT_VERSION,
            "status": str(self.status),
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "solver": self.solver,
            **method,
            "selection": entries.selection_dicts(self.selection),
            "budgets": entries.budget_dicts(self.budgets),
            **self._optional_fields(),
        }

    def _optional_fields(self) -> OptionalFields:
        fields = OptionalFields()
        if self.problem.objectives:
            fields["objectives"] = entries.objective_dicts(self.objectives)
        if self.changes:
            fields = {**fields, **self.changes}
        if self.stopped_by:
            fields["stopped_by"] = str(self.stopped_by)
        if self.audit:
            fields = {**fields, **entries.plan_fields(self.audit)}
        if sheets := score_sheets(self.problem):
            fields["scores"] = [sheet.to_dict() for sheet in sheets]
        if self.problem.screen:
            fields["screened"] = entries.screened_options(self.problem)
        if self.problem.economics.cash_flows:
            fields["returns"] = entries.returns_of(self.problem)
        if self.diagnosis:
            fields = {**fields, **entries.conflict_fields(self.diagnosis)}
        if self.problem.scenarios:
            fields = {**fields, **self._uncertainty_fields()}
        return fields

    def _uncertainty_fields(self) -> UncertaintyFields:
        scenarios = list(map(entries.scenario_dict, self.scenarios))
        fields = UncertaintyFields(ranking=self.ranking, scenarios=scenarios)
        if self.verdict:
            fields["risk"] = risk_figures(self, self.verdict)
            fields["funding_probability"] = self.funding_probability
        return fields


def relative_gap(value: Fraction, bound: Fraction) -> Fraction:
    """Return the distance to a bound as a share of the value, or of the bound if the value is 0."""
    return abs(bound - value) / (abs(value) or abs(bound) or 1)


def _bound_beside(
    problem: Problem, objective: Fraction, bound: Fraction | None, proven: bool
) -> Fraction | None:
    """Return the bound to report beside a plan, which is never worse than the plan itself."""
    gives_up_nothing = proven and not problem.levels[0].tolerance
    is_beaten = bound is not None and problem.sign * (bound - objective) < 0
    return objective if gives_up_nothing or is_beaten else bound


def risk_figures(result: Result, verdict: Verdict) -> RiskDict:
    """Return the mean, the worst case and the CVaR of the first priority over the futures."""
    problem = result.problem
    sign = problem.sign
    gains = [sign * audit.objective for audit in verdict.audits]
    probabilities = [scenario.probability for scenario in problem.scenarios]
    return {
        "expected": plain(sign * expected(gains, probabilities)),
        "worst_case": plain(sign * min(gains)),
        "cvar": plain(sign * tail_mean(gains, probabilities, problem.risk.confidence)),
        "with_foresight": None if result.foresight is None else plain(result.foresight),
    }
