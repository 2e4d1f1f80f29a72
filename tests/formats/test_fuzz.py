"""Damaged files give a table or an `InputError`, and nothing else. QUARTETRY_FUZZ_ROUNDS makes the run longer."""

import gzip
import io
import os
import random
import re

import numpy as np
import pytest
from format_samples import SAMPLES

import quartetry
from quartetry._formats.detect import FORMATS
from quartetry._parts import Genes, Listed

ROUNDS = int(os.environ.get("QUARTETRY_FUZZ_ROUNDS", "200"))
MAPPINGS = ["A:Acer,x\nB: 'Betula',\n", "A 2 Acer x\nB 1 Betula\n", "Acer\tA\nBetula\tB\n"]
PIECES = [
    *(bytes([byte]) for byte in b"()[]{}',;:|\"\t\n\r =#>-+.*/?019eE\0\xff\xc3"),
    *b"1e308 1e-999 9999999999999999999999 nan -0 '' \xc3\xa9 \xe2\x80\x83 \xc2\xb2 \xef\xbb\xbf \x1c".split(),
    *b'interleave matchchar=. equate="a=b" datatype=mixed(dna:1-2,standard:3-5) gap= end; matrix'.split(),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        edges = [word.start() for word in re.finditer(rb"\b", data)] or [0]
        start = rng.choice(edges) if rng.random() < 0.5 else rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 1, 2, 5, 20, 1000])
        other = rng.choice([data, data, rng.choice(list(SAMPLES.values())).encode()])
        copied = other[rng.randint(0, len(other)) :][: rng.choice([1, 4, 20, 80])]
        data = data[:start] + rng.choice([b"", copied, rng.choice(PIECES), rng.choice(PIECES) * 3]) + data[end:]
    return data


def check(table):
    """What the counting kernels rely on."""
    assert len(table.taxa) >= 4
    assert all(table.taxa)
    for part in table._parts:
        if isinstance(part, Listed):
            assert (part.weights >= 0).all()
            assert np.diff(np.sort(part.cells)).all()
        elif isinstance(part, Genes):
            for parents in np.split(part.parents, part.starts[1:-1]):
                assert parents[-1] == -1
                assert (parents[:-1] > np.arange(len(parents) - 1)).all()
                assert 1 not in np.bincount(parents[:-1])
            assert part.lengths is None or ((part.lengths >= 0) & np.isfinite(part.lengths)).all()
            assert part.supports is None or ((part.supports >= 0) & (part.supports <= 1)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sample", [*SAMPLES, "mapping", "gzip"])
def test_only_our_own_error_comes_out(sample, tmp_path):
    rng = random.Random(sample)
    genes = SAMPLES["genes.tre"].encode()
    refused = 0
    for _ in range(ROUNDS):
        options = {}
        if sample == "mapping":
            data, options = genes, {"mapping": tmp_path / "map"}
            options["mapping"].write_bytes(damaged(rng.choice(MAPPINGS).encode(), rng))
        else:
            data = damaged(gzip.compress(genes, mtime=0) if sample == "gzip" else SAMPLES[sample].encode(), rng)
        if sample.startswith("genes"):
            options = rng.choice([{}, {"collapse": 50}, {"weighting": "length"}, {"weighting": "hybrid"}])
        elif rng.random() < 0.1:
            options["format"] = rng.choice(FORMATS)
        try:
            check(quartetry.read(io.BytesIO(data), **options))
        except quartetry.InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"from {data!r} with {options}")
            raise
    assert 0 < refused < ROUNDS
