import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from gene_oracle import gene_table, random_genes
from oracle import random_tree

import quartetry
from quartetry._annotate.support import annotate
from quartetry._api.describe import describe
from quartetry._budget import Budget

pytest.importorskip("matplotlib")


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(("name", "magic"), [("a.svg", b"<?xml"), ("a.PDF", b"%PDF"), ("a.png", b"\x89PNG")])
def test_each_format_is_written_and_always_alike(odd, tmp_path, name, magic):
    contents = set()
    for _ in range(2):
        quartetry.solve(odd, plot=tmp_path / name)
        contents.add((tmp_path / name).read_bytes())
    [content] = contents
    assert content.startswith(magic)


def test_names_stay_text(odd, tmp_path):
    quartetry.solve(odd, plot=tmp_path / "a.svg")
    assert set(odd.taxa) < set(texts(tmp_path / "a.svg"))


def test_a_control_character_does_not_break_the_svg(tmp_path):
    quartetry.solve(quartetry.QuartetTable.from_quartets([("a\x01", "b", "猫", "d")]), plot=tmp_path / "a.svg")
    assert {"a\\x01", "猫"} < set(texts(tmp_path / "a.svg"))


def test_of_many_trees_the_best_are_drawn_with_the_optimum(tmp_path):
    trees = 12 * ["((a,c),b,(d,e));"] + ["((a,b),c,(d,e));"]
    quartetry.assess(quartetry.read(trees[-1]), trees, audit=True, plot=tmp_path / "a.svg")
    found = texts(tmp_path / "a.svg")
    assert {"Tree 1: score 3", "Tree 13: score 5", "Optimal tree: score 5"} < set(found)
    assert "Tree 12: score 3" not in found
    assert "12 best of the 13" in " ".join(found)


@pytest.mark.parametrize("taxa", [10, 70, 200])
def test_nothing_is_cut_off_or_crowded(taxa):
    from quartetry._report.figure import draw_figure

    rng = np.random.default_rng(taxa)
    table, tree = gene_table(taxa, random_genes(taxa, 3, rng)), random_tree(taxa, rng)
    figure = draw_figure(describe(table, tree, annotate(table, tree, Budget()), None, 0, 0))
    figure.draw_without_rendering()
    labels = figure.axes[0].texts
    assert all(figure.bbox.count_contains(label.get_window_extent().corners()) == 4 for label in labels)
    names = [label for label in labels if label.get_text() in tree.taxa]
    assert len(names) == taxa
    size = names[0].get_fontsize()
    assert size >= 6
    assert min(np.hypot(*np.subtract(a.get_position(), b.get_position())) for a, b in combinations(names, 2)) > size


def test_an_unknown_suffix_is_refused_before_the_work(odd, tmp_path):
    with pytest.raises(quartetry.InputError, match=r"a\.jpg: .*\.svg, \.pdf or \.png"):
        quartetry.solve(odd, plot=tmp_path / "a.jpg", progress=pytest.fail)


def test_without_matplotlib_the_error_names_the_extra(odd, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(quartetry.InputError, match=r"quartetry\[plot\]"):
        quartetry.solve(odd, plot=tmp_path / "a.svg", progress=pytest.fail)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("name", "count"), [("a.png", 1), ("a.pdf", 1), ("a.svg", 0)])
def test_a_letter_that_no_font_has_is_a_warning_of_the_result(tmp_path, monkeypatch, name, count):
    monkeypatch.setattr("quartetry._report.fonts._lacking", lambda _, characters: characters & {"猫"})
    table = quartetry.read("((a,b),(猫,d));")
    solved = quartetry.solve(table, plot=tmp_path / name)
    for result in solved, *quartetry.assess(table, solved.tree, plot=tmp_path / name):
        assert sum("no installed font has '猫'" in warning for warning in result.warnings) == count
