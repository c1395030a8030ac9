"""The Result that the Python functions return."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from cvxbudget.problem.result import Result as PlainResult
from cvxbudget.report.frames import frame_of
from cvxbudget.report.plan_rows import plan_rows
from cvxbudget.service.reports import plan_report

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class Result(PlainResult):
    """The answer to a problem, which can also save and draw its own report."""

    @staticmethod
    def around(plain: PlainResult) -> Result:
        """Return a search's result with the methods of this class."""
        return Result(**{field.name: getattr(plain, field.name) for field in fields(plain)})

    def to_frame(self) -> pandas.DataFrame:
        """Return the plan with the columns of `--format plan-csv`. It needs pandas."""
        return frame_of(plan_rows(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report that the file's extension names, as `solve -o` does."""
        plan_report(self).save(path)

    def _repr_html_(self) -> str:
        return plan_report(self)._repr_html_()
