"""From the names in the input to the table's taxa."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from quartetry._errors import InputError
from quartetry._evidence.remarks import Remarks, listing
from quartetry._formats.text import open_text

SpeciesMapping = str | os.PathLike[str] | Mapping[str, str] | Mapping[str, Iterable[str]]
"""A file, or a dict from each individual to its species, or from each species to its individuals."""


class Taxa:
    """Tips and taxa are both numbered in the order of their names, so that the order of the input leaves no trace."""

    def __init__(self, tips: Collection[str], mapping: SpeciesMapping | None, remarks: Remarks) -> None:
        ordered = sorted(tips)
        species_of = {} if mapping is None else _species_of(mapping, tips, remarks)
        species = [species_of.get(tip, tip) for tip in ordered]
        self.names = tuple(sorted(set(species)))
        number = {name: taxon for taxon, name in enumerate(self.names)}
        self.of_tip = np.array([number[name] for name in species], np.int32)
        self._tip_number = {name: tip for tip, name in enumerate(ordered)}
        remarks.warn("names that differ only in case or Unicode form are distinct taxa", _lookalikes(self.names))

    def tips(self, names: Sequence[str]) -> NDArray[np.int32]:
        return np.array([self._tip_number[name] for name in names], np.int32)


def _lookalikes(names: Iterable[str]) -> list[str]:
    groups = defaultdict(list)
    for name in names:
        groups[unicodedata.normalize("NFKC", name).casefold()].append(name)
    return [" and ".join(group) for group in groups.values() if len(group) > 1]


def _from_dict(mapping: Mapping[str, str] | Mapping[str, Iterable[str]]) -> dict[str, str]:
    species_of: dict[str, str] = {}
    for key, value in mapping.items():
        is_group = isinstance(value, Iterable) and not isinstance(value, str)
        species, individuals = (str(key), map(str, value)) if is_group else (str(value), iter([str(key)]))
        for individual in individuals:
            if species_of.setdefault(individual, species) != species:
                raise InputError(f"the mapping gives {individual!r} to both {species_of[individual]!r} and {species!r}")
    return species_of


def _species_of(mapping: SpeciesMapping, tips: Collection[str], remarks: Remarks) -> dict[str, str]:
    if isinstance(mapping, Mapping):
        name, species_of = "the mapping", _from_dict(mapping)
    else:
        from quartetry._formats.mapping import read_mapping

        text = open_text(mapping)
        name, species_of = text.name, read_mapping(text, tips)
        for cause in text.warnings:
            remarks.warn(cause, [name])
    species = set(species_of.values())
    unmapped = sorted(tip for tip in tips if tip not in species_of)
    if len(unmapped) == len(tips) and not species.issuperset(tips):
        raise InputError(
            f"{name}: none of its individuals ({listing(sorted(species_of), 3)}) is in the input "
            f"({listing(unmapped, 3)}). In a mapping of two columns, the individual comes first"
        )
    remarks.warn("individuals that are in the mapping but in no input", sorted(set(species_of).difference(tips)))
    remarks.warn(
        "leaves that are not in the mapping, so each is its own species", (t for t in unmapped if t not in species)
    )
    remarks.warn(
        "leaves that are not in the mapping, but join the species of the same name",
        (t for t in unmapped if t in species),
    )
    return species_of
