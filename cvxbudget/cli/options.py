"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

# Paths are not checked here: the loader's messages say more.
File = Annotated[
    Path, Argument(metavar="FILE", help="A YAML, JSON or LOGOS XML config.", readable=False)
]
Paths = Annotated[
    list[Path], Argument(metavar="PATH...", help="Configs, or folders of them.", readable=False)
]
Solver = Annotated[
    str | None,
    Option("--solver", metavar="NAME", help="auto, highs, scip, glpk, or see `solvers`."),
]
TimeLimit = Annotated[
    str | None,
    Option("--time-limit", metavar="SECONDS", help="Or `unlimited`. Default: the config's, or 60."),
]
Gap = Annotated[
    str | None, Option("--gap", metavar="SHARE", help="Stop at this relative gap: 0.01 is 1%.")
]
Threads = Annotated[
    int | None, Option("--threads", min=1, metavar="N", help="Cores to use. Default: all.")
]
Jobs = Annotated[
    int | None,
    Option(
        "--jobs",
        "-j",
        "--threads",
        min=1,
        metavar="N",
        help="Solves at a time. Default: one for each core.",
    ),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
]
Format = Annotated[
    str | None, Option("--format", metavar="NAME", help="table (default), json, yaml or markdown.")
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        help="Also write this file, in the format of its extension. Repeatable.",
    ),
]
Everything = Annotated[bool, Option("--all", help="Show every row of long tables.")]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="What if a key had this value? Repeatable."),
]
Forced = Annotated[
    list[str] | None,
    Option("--force", metavar="LABEL", help="What if this investment were mandatory?"),
]
Excluded = Annotated[
    list[str] | None, Option("--exclude", metavar="LABEL", help="What if it were excluded?")
]
Scale = Annotated[
    str | None,
    Option("--budget-scale", metavar="X", help="What if every budget were X times as large?"),
]


Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Show the solver's steps and its own log on stderr.")
]
