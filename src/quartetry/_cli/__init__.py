"""The `quartetry` command."""

import sys


def main() -> None:
    """Nothing is imported before this, so that the earliest Ctrl-C gives no traceback either."""
    try:
        from quartetry._cli.group import group

        group()
    except KeyboardInterrupt:
        sys.stderr.write("interrupted\n")
        sys.exit(130)
