"""The types of a config's tree after the schema check, which takes out all that does not fit.

They go as deep as the readers share them. Below that, a reader narrows a Node by itself.
"""

from __future__ import annotations

from typing import TypedDict

from cvxbudget.config.layers.merge import Layers
from cvxbudget.formats.tree import Node, Scalar, Section


class CellsSpec(TypedDict, total=False):
    """The keys that give a parameter's cells. A bare number has been given this form too."""

    index: list[str]
    values: Layers
    default: Scalar
    scale: Scalar
    formula: Scalar
    criteria: Section


class ParameterSpec(CellsSpec, total=False):
    """One entry of `parameters`."""

    accrues: str


class OutcomeSpec(CellsSpec, total=False):
    """One outcome of an uncertain parameter."""

    probability: Scalar


class ConfigTree(TypedDict, total=False):
    """A whole config, with its bases merged in."""

    version: Scalar
    name: Scalar
    description: Scalar
    extends: Node
    units: Section
    sets: Section
    parameters: dict[str, ParameterSpec]
    objectives: dict[str, Section]
    rules: dict[str, Section]
    settings: Section
    economics: Section
    deferrals: Node
    timing: Section
    divisible: Node
    funding: Section
    cost_risk: Section
    tables: dict[str, Section]
    uncertainties: dict[str, dict[str, OutcomeSpec]]
    risk: Section
