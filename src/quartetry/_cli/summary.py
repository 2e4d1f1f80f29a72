"""A result in words, for standard error."""

from __future__ import annotations

from quartetry._result import Result


def summary(result: Result) -> str:
    verdict = "proved optimal" if result.status == "optimal" else f"not proved: no tree exceeds {result.upper_bound}"
    return f"score {result.score} of {result.total}: {verdict}"
