"""A Document as one HTML file that needs no network."""

from __future__ import annotations

from importlib.metadata import version

from jinja2 import Environment, PackageLoader

from cvxbudget.report.charts import svg
from cvxbudget.report.document import Document, printable
from cvxbudget.version import __version__


def html_page(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader("cvxbudget.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda value: type(value).__name__,
        "svg": svg,
        "text": printable,
    }
    libraries = ", ".join(f"{name} {version(name)}" for name in ("cvxpy", "highspy", "PySCIPOpt"))
    versions = f"cvxbudget {__version__}, {libraries}"
    return environment.get_template("page.html").render(document=document, versions=versions)
