"""The bootstrap: resample the loci, solve each replicate, and count the branches."""

from quartetry._parts import Genes, Sites
from quartetry._table import QuartetTable


def count_loci(table: QuartetTable) -> tuple[int, int]:
    """The numbers of genes and of sites."""
    genes = sum(len(part) for part in table._parts if isinstance(part, Genes))
    return genes, sum(part.states.shape[1] for part in table._parts if isinstance(part, Sites))
