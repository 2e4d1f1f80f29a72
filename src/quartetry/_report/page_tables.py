"""The report's sortable tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from quartetry._budget import Budget
from quartetry._report import sheets
from quartetry._report.markup import tag
from quartetry._report.sheets import Cell, Row
from quartetry._report.words import probability, some, weight
from quartetry._result import Result
from quartetry._table import QuartetTable

_MOST_GENES = 2000

Record = dict[str, Cell]


@dataclass(frozen=True)
class Column:
    title: str
    style: Callable[[float], str] = weight
    bar: bool = False
    """Whether the numbers are also drawn as bars."""


COLUMNS = {
    "tree": Column("Tree"),
    "score": Column("Quartet score"),
    "normalized_score": Column("Normalised score", "{:.4f}".format),
    "deficit": Column("Below the best tree"),
    "differing": Column("Branches not in it"),
    "side": Column("Branch, by its smaller side"),
    "q1": Column("q1", "{:.3f}".format),
    "q2": Column("q2", "{:.3f}".format),
    "q3": Column("q3", "{:.3f}".format),
    "effective_genes": Column("Effective genes", lambda genes: weight(round(genes, 1))),
    "posterior": Column("Posterior", "{:.3f}".format),
    "length": Column("Length", "{:.3f}".format),
    "polytomy_p": Column("Polytomy p", probability),
    "margin": Column("Margin"),
    "margin_low": Column("Margin at least"),
    "margin_high": Column("Margin at most"),
    "bootstrap": Column("Bootstrap", "{:.0%}".format),
    "taxon": Column("Taxon"),
    "gene": Column("Gene"),
    "taxa": Column("Taxa"),
    "quartets": Column("Quartets"),
    "errors": Column("Errors"),
    "error_rate": Column("Error rate", "{:.1%}".format, bar=True),
    "agreement": Column("Agreement", "{:.1%}".format, bar=True),
    "share_of_errors": Column("Share of all errors", "{:.2%}".format),
}


def trees(results: Sequence[Result], remark: str) -> Element | None:
    records: list[Record] = [
        {
            "tree": number,
            "score": result.score,
            "normalized_score": result.normalized_score,
            "deficit": result.deficit[0] if result.deficit else None,
            "differing": len(result._audit.only_in_tree) if result._audit else None,
        }
        for number, result in enumerate(results, start=1)
    ]
    return _section("Scored trees", f"In the order given. {remark}", records)


def branch_records(result: Result) -> list[Record]:
    """In the order of the result's branches, with the limits of a margin only where it is not exact."""
    records = _records(sheets.BRANCH_COLUMNS, sheets.branch_rows(result))
    exact: Record = {"margin_low": None, "margin_high": None}
    return [record if record["margin"] is None else record | exact for record in records]


def margins(result: Result) -> Element | None:
    keys = ("side", "margin", "margin_low", "margin_high", "posterior")
    records = [
        {key: record[key] for key in keys} | {"order": record["margin_high"] or record["margin"]}
        for record in branch_records(result)
        if record["margin"] is not None or record["margin_high"] is not None
    ]
    note = "How much less the best tree without the branch scores. At 0, the branch is arbitrary. Weakest first."
    return _section("Margins", note, _sorted(records, "order"))


def branches(result: Result) -> Element | None:
    records = [{k: v for k, v in record.items() if not k.startswith("margin")} for record in branch_records(result)]
    note = "Lengths are in coalescent units. A small polytomy p rejects a length of 0. "
    has_lengths = any(branch.length is not None for branch in result.branches)
    return _section("Branches", f"{note if has_lengths else ''}Weakest first.", _sorted(records, "q1"))


def taxa(result: Result, table: QuartetTable, budget: Budget) -> Element | None:
    records = _records(sheets.TAXON_COLUMNS, sheets.taxon_rows(result, table, budget))
    note = "Errors are the quartets of the taxon that the tree does not display. A rogue taxon has a high rate."
    return _section("Taxa", note, _sorted(records, "error_rate", sign=-1))


def genes(result: Result, table: QuartetTable, budget: Budget) -> Element | None:
    records = _records(sheets.GENE_COLUMNS, sheets.gene_rows(result, table, budget))
    note = "Agreement is the share of the gene's resolved quartets that the tree displays. Lowest first."
    if len(records) > _MOST_GENES:
        note += f" These are the lowest {_MOST_GENES:,} of {len(records):,}; --gene-table writes all."
    return _section("Genes", note, _sorted(records, "agreement")[:_MOST_GENES])


def _records(columns: Sequence[str], rows: Iterable[Row]) -> list[Record]:
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _sorted(records: list[Record], key: str, sign: int = 1) -> list[Record]:
    """Empty cells go last."""
    return sorted(records, key=lambda row: sign * v if isinstance(v := row[key], int | float) else float("inf"))


def _section(title: str, note: str, records: list[Record]) -> Element | None:
    if not records:
        return None
    keys = [key for key in records[0] if key in COLUMNS and any(record[key] is not None for record in records)]
    titles = (tag("th", tag("button", COLUMNS[key].title, type="button"), scope="col") for key in keys)
    rows = (tag("tr", *_cells(record, keys)) for record in records)
    return tag(
        "section",
        tag("h2", title),
        tag("p", note, class_="note"),
        tag("div", tag("table", tag("thead", tag("tr", *titles)), tag("tbody", *rows)), class_="scroll"),
        class_=title.lower().replace(" ", "-"),
    )


def _cells(record: Record, keys: list[str]) -> Iterable[Element]:
    for key in keys:
        cell, column = record[key], COLUMNS[key]
        if isinstance(cell, tuple):
            yield tag("td", tag("button", some(cell), type="button", data_branch=branch_key(cell)))
        elif cell is None or isinstance(cell, str):
            yield tag("td", cell)
        else:
            bar = tag("span", class_="bar", style=f"--share: {cell:.1%}") if column.bar else None
            yield tag("td", column.style(cell), bar, data_value=cell)


def branch_key(side: Sequence[str]) -> str:
    """Ties a branch's rows to its node and its card. Two smaller sides of a tree are nested or disjoint."""
    return f"{len(side)} {side[0]}"
