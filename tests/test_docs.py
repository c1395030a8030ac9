"""The manual's examples, run in order on each page."""

import re
import shlex
import shutil

import pytest
from typer.testing import CliRunner

from cvxbudget.cli.app import app
from tests.support.commands import CONFIGS, ROOT

EXIT_CODES = {"The plan is not valid": 1, "Say so with": 2, "Infeasible:": 3}
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def has_examples(page):
    return any(
        kind in ("console", "python") for kind, _ in BLOCK.findall(page.read_text(encoding="utf-8"))
    )


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples_give_what_the_page_shows(folder, page):
    shutil.copytree(CONFIGS, "configs")
    for kind, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved := re.match(r"# file: (\S+)\n", text):
            folder(saved[1], text[saved.end() :])
        elif kind == "python":
            exec(text, {})
        elif kind == "console":
            for step in re.split(r"^\$ cvxbudget ", text, flags=re.MULTILINE)[1:]:
                command, *shown = step.splitlines()
                ran = CliRunner().invoke(
                    app, shlex.split(command), env={"COLUMNS": "80"}, catch_exceptions=False
                )
                code = next((code for words, code in EXIT_CODES.items() if words in ran.output), 0)
                assert ran.exit_code == code, ran.output
                for line in shown:
                    assert " ".join(line.split()) in " ".join(ran.output.split()), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link
