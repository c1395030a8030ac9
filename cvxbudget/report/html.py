"""A Document as one HTML file that needs no network."""

from __future__ import annotations

from functools import cache
from importlib.metadata import version

from jinja2 import ChoiceLoader, Environment, PackageLoader

from cvxbudget.report.document import Block, Chart, Document, Figures, Text, printable
from cvxbudget.version import __version__


@cache
def templates(*packages: str) -> Environment:
    """Return the report's templates, and those of other packages that build on them.

    All escape text.
    """
    loaders = [PackageLoader(name) for name in ("cvxbudget.report", *packages)]
    environment = Environment(
        loader=ChoiceLoader(loaders), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "kind": lambda value: type(value).__name__,
        "svg": _svg,
        "text": printable,
    }
    return environment


def _svg(chart: Chart, number: int) -> str:
    from cvxbudget.report.charts import svg  # late, since matplotlib is slow to import

    return svg(chart, number)


def html_page(document: Document, cover: list[Block]) -> str:
    """Return a document as a whole HTML file. What its `cover` says is not said again."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("cvxpy", "highspy", "PySCIPOpt"))
    versions = f"cvxbudget {__version__}, {libraries}"
    said = [block for block in cover if isinstance(block, Text | Figures)]
    details = [block for block in document.blocks if block not in said]
    page = templates().get_template("page.html")
    return page.render(document=document, cover=cover, details=details, versions=versions)


def html_fragment(blocks: list[Block]) -> str:
    """Return some blocks as HTML, for a page that has the report's style."""
    return templates().get_template("blocks.html").render(blocks=blocks)
