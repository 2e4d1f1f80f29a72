"""The options that `solve` and `score` share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from quartetry._api.options import TIME_LIMIT

Command = TypeVar("Command", bound=Callable[..., Any])


def _as_typed(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """In an ASCII locale, the bytes of a name such as Müller arrive undecoded."""
    return text and text.encode(errors="surrogateescape").decode(errors="replace")


_SHARED = (
    click.option("--max-memory", metavar="SIZE", help="Such as 4G.  [default: what the machine or job allows]"),
    click.option(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="S",
        help=f"Wall seconds for search and proof; then the best tree and its bound.  [default: {TIME_LIMIT:g}]",
    ),
    click.option("--seed", type=int, default=0, metavar="S", help="The same seed gives the same result.  [default: 0]"),
    click.option("--outgroup", metavar="NAME[,NAME...]", callback=_as_typed, help="Root the written tree."),
    click.option("-o", "--output", metavar="FILE", help="Write the Newick here, not to standard output."),
    click.option("--json", "json_path", metavar="FILE", help="Write the result as JSON; - for standard output."),
    click.option("--report", metavar="FILE.html", help="Write a report that needs no network."),
    click.option("--plot", metavar="FILE.svg|pdf|png", help="Draw the tree, with each branch's quartet frequencies."),
    click.option("--branch-table", metavar="FILE", help="Write TSV, one row a branch."),
    click.option("--taxon-table", metavar="FILE", help="Write TSV, one row a taxon: finds rogue taxa."),
    click.option("--gene-table", metavar="FILE", help="Write TSV, one row a gene: finds bad loci."),
)


def shared_options(command: Command) -> Command:
    for option in reversed(_SHARED):
        command = option(command)
    return command


def take(arguments: dict[str, Any], kind: type) -> dict[str, Any]:
    """Remove, and return, the arguments that are fields of this class. Those left at the end are for reading."""
    return {name: arguments.pop(name) for name in kind.__annotations__ if name in arguments}


def input_paths(reading: Mapping[str, Any]) -> list[str]:
    return [*reading["inputs"], reading["mapping"]]
