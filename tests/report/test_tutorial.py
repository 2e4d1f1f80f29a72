import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def labels(svg):
    return re.findall(r"<text[^>]*>([^<]*)<", svg.read_text("utf-8"))


def test_the_commands_print_what_the_tutorial_shows(run, tmp_path):
    pytest.importorskip("matplotlib")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = []
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.S):
        if kind == "text":
            assert block in printed[-1]
            continue
        for line in block.splitlines():
            program, *arguments = shlex.split(line)
            done = run(*arguments)
            assert (program, done.returncode) == ("quartetry", 0), done.stderr
            printed.append(done.stdout + done.stderr)
    assert {"cats.tre", "report.html", "branches.tsv", "taxa.tsv", "genes.tsv"} < {p.name for p in tmp_path.iterdir()}
    assert labels(tmp_path / "tree.svg") == labels(ROOT / "docs" / "tree.svg")
