"""quartetry verify"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import click

from quartetry._cli.inputs import input_options, load
from quartetry._destinations import check_destinations
from quartetry._output import write_text
from quartetry._proof.certificate import CertificateError
from quartetry._proof.check import Verdict, verify


@click.command("verify")
@click.option(
    "--certificate",
    required=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="What `quartetry solve --certificate` wrote.",
)
@click.option("-o", "--output", metavar="FILE", help="Write the verdict here, not to standard output.")
@click.option("--json", "json_path", metavar="FILE", help="Write the verdict as JSON; - is standard output.")
@input_options
def command(certificate: Path, output: str | None, json_path: str | None, threads: int | None, **reading: Any) -> None:
    """Check a proof, with no search.

    Give the same INPUT and reading options as to `solve`. The exit status is 0 if the certificate proves its claim,
    which is either that a tree is optimal or only a bound, and 1 if it does not.
    """
    if output is None and json_path != "-":
        output = "-"
    check_destinations({"--output": output, "--json": json_path}, [*reading["inputs"], reading["mapping"], certificate])
    try:
        verdict = verify(load(reading, threads), certificate, threads=threads)
    except CertificateError as error:
        click.echo(f"rejected: {error}", err=True)
        sys.exit(1)
    if output is not None:
        write_text(output, _in_words(verdict))
    if json_path is not None:
        write_text(json_path, json.dumps(verdict.to_dict(), indent=2) + "\n")


def _in_words(verdict: Verdict) -> str:
    rival = "tree" if verdict.constraint is None else "tree that displays the constraint"
    if verdict.status == "optimal":
        lines = [f"verified: optimal. The tree scores {verdict.score}, and no {rival} scores more."]
    else:
        lines = [
            f"verified: only a bound. The tree scores {verdict.score}, and no {rival} scores more than "
            f"{verdict.upper_bound}.",
            "This is no certificate of optimality.",
        ]
    if verdict.constraint is not None:
        lines.append(f"constraint: {verdict.constraint.newick()}")
    return "\n".join([*lines, f"tree: {verdict.tree.newick()}", ""])
