"""Reads `cost_risk`, and checks each option's range once the parameters are known."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.config.sections.entries import EntryReader
from cvxbudget.config.shapes import ConfigTree
from cvxbudget.formats import fields
from cvxbudget.formats.source import Findings
from cvxbudget.formats.tree import Node
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.cost_risk.distributions import DISTRIBUTIONS
from cvxbudget.problem.cost_risk.section import DOUBTFUL_FACTOR, LEAST_CONFIDENCE, CostRisk, Factor
from cvxbudget.problem.portfolio import BUILT_IN
from cvxbudget.problem.problem import Problem

SECTION = "cost_risk"
ENDS = ("low", "high")
LARGEST_FACTOR = 100
ROUNDING = Fraction(1, 10**12)  # two formulas may round one number to different places
AS_FACTORS = "They are factors on the cost: 0.9 is 10% under, and 1.3 is 30% over."


def read_cost_risk(tree: ConfigTree, entries: EntryReader, parameters: list[str]) -> CostRisk:
    """Return the section, or an empty one if there is none or it has mistakes."""
    findings = entries.findings
    if "cost_risk" not in tree:
        return CostRisk()
    spec = tree["cost_risk"]
    mistakes_before = findings.count
    given: dict[str, Any] = {"resources": _resources(spec.get("resources"), entries)}
    for end in ENDS:
        if end in spec:
            given[end] = _factor(findings, end, spec[end], parameters)
        elif not findings.was_refused(SECTION, end):
            remedy = "Give a factor on the cost or a parameter's name; 1 is the cost as given."
            findings.error((SECTION,), f"{end} is missing. {remedy}")
    if "distribution" in spec:
        given["distribution"] = str(spec["distribution"])
    if "correlation" in spec:
        given["correlation"] = fields.share(findings, (SECTION, "correlation"), spec["correlation"])
    if "confidence" in spec:
        given["confidence"] = _confidence(findings, spec["confidence"])
    is_whole = findings.count == mistakes_before and given.keys() >= set(ENDS)
    return CostRisk(**given) if is_whole else CostRisk()


def _factor(findings: Findings, end: str, value: Node, parameters: list[str]) -> Factor:
    own = [name for name in parameters if name not in BUILT_IN]
    name = as_declared(fields.label_text(value), own)
    if name in own:
        return name
    if name.endswith("%"):
        findings.error((SECTION, end), f"{name} could be a change or a share. {AS_FACTORS}")
    elif name[:1].isalpha() or name[:1] == "_":
        findings.unknown((SECTION, end), "parameter", name, own)
    else:
        return fields.number(findings, (SECTION, end), value)
    return Fraction(1)


def _confidence(findings: Findings, value: Node) -> Fraction:
    path = (SECTION, "confidence")
    mistakes_before = findings.count
    confidence = fields.number(findings, path, value)
    if findings.count == mistakes_before and not LEAST_CONFIDENCE <= confidence < 1:
        findings.error(path, f"{value} is out of range. It is from 0.5 to below 1: 0.8 is 80%.")
    return confidence


def _resources(listed: Node, entries: EntryReader) -> tuple[int, ...]:
    findings = entries.findings
    known = entries.budget_resources
    path = (SECTION, "resources")
    if listed is None:
        if len(known) > 1:
            effect = f"all of {listing(known)} are taken to be at risk"
            findings.warn((SECTION,), f"{effect}. List those that are under resources.")
        return tuple(range(max(len(known), 1)))
    if not listed:
        findings.error(path, "the list is empty. Name a resource, or remove the key.")
    return tuple(
        sorted(map(known.index, fields.members(findings, path, listed, "resource", known)))
    )


def check_cost_risk(problem: Problem, findings: Findings) -> None:
    """Report what is wrong with the ranges, in any future, and a confidence that binds nothing."""
    risk = problem.cost_risk
    if not risk or not _has_plain_factors(problem, findings):
        return
    versions = [("", problem)]
    if problem.uncertainties:
        versions += [
            (f" in the future {one.description}", one.problem) for one in problem.scenarios
        ]
    for where, version in versions:
        for end, message in range_faults(version, where):
            findings.error((SECTION, end), message)
            return
    if _above(problem.cost_factors.high, DOUBTFUL_FACTOR).any():
        cause = f"a cost may be over {DOUBTFUL_FACTOR} times that given. Check low and high"
        findings.warn((SECTION, "high"), f"{cause}. {AS_FACTORS}")
    for resource in filter(risk.needs_contingency, risk.resources):
        terms = problem.funding.terms_of(resource)
        if terms.overspend_price is not None and terms.overspend_limit is None:
            cause = f"{problem.resource_name(resource)} may be overspent without limit, so it holds"
            remedy = "Give funding.overspend a limit, or remove this."
            findings.error((SECTION, "confidence"), f"{cause} at any confidence. {remedy}")


def _has_plain_factors(problem: Problem, findings: Findings) -> bool:
    """Tell whether each parameter that is named has one number for an option, and else report."""
    mistakes_before = findings.count
    for end in ENDS:
        name = getattr(problem.cost_risk, end)
        if isinstance(name, str) and (axes := problem.parameters[name].axes):
            cause = (
                f"{name} varies by {listing(axes)}, and one factor is on all of a project's costs"
            )
            findings.error((SECTION, end), f"{cause}. Index it by investments or options alone.")
    return findings.count == mistakes_before


def range_faults(problem: Problem, where: str = "") -> Iterator[tuple[str, str]]:
    """Yield the key and the message of each way in which some option's range is not one."""
    factors = problem.cost_factors
    low = factors.low
    high = factors.high
    kind = DISTRIBUTIONS[problem.cost_risk.distribution]
    leaves_out_one = f"a {kind.name} range has to include 1, the cost as given"
    tests = (
        ("low", _above(low + high.scaled(-1), ROUNDING), "low is above high"),
        ("low", _above(low, 1) & kind.holds_one, leaves_out_one),
        ("high", _below(high, 1) & kind.holds_one, leaves_out_one),
        ("low", _below(low, Fraction(kind.least_low)), f"low is at least {kind.least_low}"),
        ("high", _above(high, LARGEST_FACTOR), f"high is at most {LARGEST_FACTOR}"),
    )
    for end, is_wrong, cause in tests:
        if len(options := np.flatnonzero(is_wrong).tolist()):
            names = listing(list(map(problem.sets.option_name, options)), most=4)
            subject = f" for {names}" if problem.cost_risk.parameters() else ""
            first = f"{amount(low.at(options[0]))} to {amount(high.at(options[0]))}"
            such_as = "such as " * bool(subject and len(options) > 1)
            yield end, f"{cause}: {such_as}{first}{subject}{where}. {AS_FACTORS}"


def _above(numbers: Exact, limit: Fraction | int) -> Array:
    return np.asarray((numbers + Exact.of([-limit])).numerators > 0, dtype=bool)


def _below(numbers: Exact, limit: Fraction | int) -> Array:
    return _above(numbers.scaled(-1), -limit)
