"""The kernels at each vector width. A process chooses its width once, so each needs its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from quartetry import _core

WIDTHS = ("baseline", "avx2", "avx512")


@pytest.mark.parametrize("width", WIDTHS[: WIDTHS.index(_core.isa())])
def test_narrower_vectors_give_the_same_results(width):
    tests = Path(__file__).with_name("test_sources.py")
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", tests, "-k", "not listed and not wider"]
    done = subprocess.run(command, env=os.environ | {"QUARTETRY_SIMD": width}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
