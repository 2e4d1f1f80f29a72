"""From the evidence to a source of rows: which counter, and whether its rows are stored."""
