"""Tables, figures and the HTML report. Each writer takes one result, or one for each scored tree."""

from quartetry._report.page import write_report
from quartetry._report.plot import check_plot, plot_warnings, write_plot
from quartetry._report.tsv import write_branch_table, write_gene_table, write_taxon_table

__all__ = [
    "check_plot",
    "plot_warnings",
    "write_branch_table",
    "write_gene_table",
    "write_plot",
    "write_report",
    "write_taxon_table",
]
