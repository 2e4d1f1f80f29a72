"""Mapping files: which individuals belong to which species."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator

from quartetry._formats.text import Text

_Entry = tuple[str, list[str]]
"""A species and its individuals."""

_QUOTED = r"""'(?:[^']|'')+'|"(?:[^"]|"")+\""""
_WORD = re.compile(rf"(?:{_QUOTED})(?![^\s,;])|[^\s,;]+")
_SPECIES = re.compile(rf"""({_QUOTED}|[^:'"\t][^:\t]*)\s*:(.*)""")


def _unquoted(word: str) -> str:
    word = word.strip()
    return word[1:-1].replace(word[0] * 2, word[0]) if re.fullmatch(_QUOTED, word) else word


def _words(line: str) -> list[str]:
    return [_unquoted(word) for word in _WORD.findall(line)]


def _cells(line: str, delimiter: str) -> list[str]:
    """Between delimiters, a name may hold spaces."""
    cells = re.findall(rf" *(?:{_QUOTED}) *(?![^{delimiter}])|[^{delimiter}]+", line)
    return [_unquoted(cell) for cell in cells if cell.strip()]


def _colon(line: str, present: Collection[str]) -> _Entry | None:
    """`alba:al-1,al-2`"""
    if not (match := _SPECIES.fullmatch(line)):
        return None
    cells = _cells(match[2], ",")
    return _unquoted(match[1]), [name for cell in cells for name in ([cell] if cell in present else cell.split())]


def _counted(line: str, present: Collection[str]) -> _Entry | None:
    """`alba 2 al-1 al-2`"""
    for words in (_words(line), _cells(line, "\t")):
        if len(words) > 2 and words[1] == str(len(words) - 2):
            return words[0], words[2:]
    return None


def _pair(line: str, present: Collection[str]) -> _Entry | None:
    """`al-1 alba`"""
    for words in (_words(line), *(_cells(line, delimiter) for delimiter in "\t;,")):
        if len(words) == 2:
            return words[1], words[:1]
    return None


_FORMS: tuple[Callable[[str, Collection[str]], _Entry | None], ...] = (_colon, _counted, _pair)


def _entries(text: Text, present: Collection[str]) -> Iterator[tuple[int, _Entry]]:
    numbered = [(number, line.strip()) for number, line in enumerate(text.whole().decode().split("\n"), 1)]
    lines = {number: line for number, line in numbered if line.strip(",; \t") and not re.match(r"#(\s|#|$)", line)}
    if not lines:
        raise text.error("the mapping file is empty")

    def merit(entries: list[_Entry | None]) -> tuple[int, int]:
        """Names may hold colons and digits, so a line can fit two forms. The input's own names decide."""
        fitting = [entry for entry in entries if entry]
        return sum(name in present for _, names in fitting for name in names), len(fitting)

    best = max(([form(line, present) for line in lines.values()] for form in _FORMS), key=merit)
    for (number, line), entry in zip(lines.items(), best, strict=True):
        if entry is None:
            raise text.error(
                f"cannot read {line[:80]!r}. All lines must have one form: 'species:individual,individual', "
                "'species 2 individual individual' with the right count, or 'individual species'",
                number,
            )
        yield number, entry


def read_mapping(text: Text, present: Collection[str]) -> dict[str, str]:
    """Each individual's species. `present` is the names in the input."""
    species_of: dict[str, str] = {}
    for line, (species, individuals) in _entries(text, present):
        for individual in individuals:
            if species_of.setdefault(individual, species) != species:
                raise text.error(f"{individual!r} is given to both {species_of[individual]!r} and {species!r}", line)
    return species_of
