import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import quartetry
from quartetry._budget import Budget
from quartetry._proof.write import write_certificate
from quartetry._solve.optimise import optimise

HERE = Path(__file__).parent
GENES = [
    "((a,b),(c,d),(e,f));",
    "((a,b),c,(d,(e,f)));",
    "((a,c),b,(d,(e,f)));",
    "((a,b),c,(e,(d,f)));",
    "((a,e),c,(d,b));",
]


@pytest.fixture
def genes(tmp_path):
    (tmp_path / "genes.tre").write_text("\n".join(GENES))
    (tmp_path / "reversed.tre").write_text("\n".join(GENES[::-1]))
    (tmp_path / "fewer.tre").write_text("\n".join(GENES[1:]))
    return tmp_path / "genes.tre"


def test_a_proof_holds_for_the_same_genes_in_any_order_and_for_no_others(run, genes):
    solved = json.loads(run("solve", genes, "--certificate", "proof", "--json", "-").stdout)
    checked = run("verify", "reversed.tre", "--certificate", "proof", "--json", "verdict.json")
    assert checked.returncode == 0
    assert checked.stdout.startswith(f"verified: optimal. The tree scores {solved['score']},")
    verdict = json.loads(genes.with_name("verdict.json").read_text())
    assert all(verdict[key] == solved[key] for key in ("status", "score", "upper_bound"))
    other = run("verify", "fewer.tre", "--certificate", "proof")
    assert (other.returncode, other.stdout) == (1, "")
    assert other.stderr.startswith("rejected: proof: it is for other data")


def test_a_bound_is_called_one(run, tmp_path):
    noise = HERE / "version1.txt"
    table = quartetry.read(noise)
    write_certificate(tmp_path / "proof", table, optimise(table, Budget(), method="search"), None, Budget())
    checked = run("verify", noise, "--certificate", "proof")
    assert checked.returncode == 0
    assert checked.stdout.startswith("verified: only a bound")
    assert "no certificate of optimality" in checked.stdout
    careless = run("verify", noise, "--certificate", "proof", "-o", "proof")
    assert (careless.returncode, "would overwrite" in careless.stderr) == (2, True)


def test_a_branched_constrained_certificate_of_version_1_is_checked_without_the_solver():
    arguments = ["verify", HERE / "version1.txt", "--certificate", HERE / "version1.qcert"]
    script = "import sys; from quartetry._cli.group import group; group(standalone_mode=False); print(*sys.modules)"
    *verdict, modules = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).splitlines()
    assert verdict[0].startswith("verified: optimal")
    assert verdict[1] == "constraint: (a,b,(c,d));"
    loaded = {module.split(".")[1] for module in modules.split() if module.startswith("quartetry.")}
    assert "_proof" in loaded
    assert not loaded & {"_core", "_count", "_solve", "_solution", "_models", "_annotate", "_api"}


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [("mammals.tre", {}, 25526915), ("amniotes.wqrts", {}, 83604), ("bees.tre", {"weighting": "length"}, 8624041.534)],
)
def test_real_data(shared, tmp_path, name, options, optimum):
    table = quartetry.read(shared / "data" / name, **options)
    quartetry.solve(table, certificate=tmp_path / "proof")
    verdict = quartetry.verify(table, tmp_path / "proof")
    assert verdict.status == "optimal"
    assert np.isclose(verdict.score, optimum, rtol=1e-5 if options else 0, atol=0)
