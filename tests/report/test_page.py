import shutil

import pytest

import quartetry


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed (Debian: apt install chromium)")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as launched:
        yield launched


@pytest.fixture
def report(browser, tmp_path):
    """Writes a report and opens it. Every test also checks that the console is silent and that nothing is fetched."""
    path = tmp_path / "report.html"
    page = browser.new_page()
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def report(function, *arguments, **options):
        function(*arguments, report=path, **options)
        page.goto(path.as_uri())
        return page

    yield report
    page.close()
    assert faults == []
    assert requests == [path.as_uri()]


def column(page, table, number):
    return page.locator(f".{table} td:nth-child({number}):visible").all_text_contents()


def test_a_solved_tree_can_be_explored(report, cats):
    page = report(quartetry.solve, cats, bootstrap=5, outgroup="Crocuta_crocuta")
    assert page.inner_text("main > :first-child h1") == "Proved optimal"
    assert page.locator("h2").all_text_contents() == ["Tree", "Branches", "Taxa", "Genes", "Warnings", "Methods"]
    for words in (f"quartetry {quartetry.__version__}", "--bootstrap 5", "doi:10.1093/molbev/msw079"):
        assert words in page.inner_text("#methods")

    page.fill("input", "felis c")
    assert page.locator(".found").all_text_contents() == ["Felis_catus", "Felis_chaus"]
    assert page.inner_text("output") == "2 found"

    page.get_by_label("The branch to Panthera_leo, Panthera_pardus", exact=True).locator(".slice").first.click()
    assert page.locator("aside figcaption b").all_text_contents() == ["q1 = 0.345", "q2 = 0.341", "q3 = 0.315"]
    assert page.locator("aside figure svg").all_text_contents() == ["ABCD", "ACBD", "ADBC"]
    assert "Posterior0.420" in page.text_content("aside")
    assert page.locator('.name[data-group="C"]').all_text_contents() == ["Panthera_onca"]

    page.click(".branches td button >> text='Felis_catus, Felis_chaus'")
    assert page.inner_text("aside h3") == "Felis_catus, Felis_chaus"
    assert page.locator(".chosen").count() == 1


def test_tables_sort_by_value(report, cats):
    page = report(quartetry.solve, cats)
    for descending in (False, True):
        page.click(".taxa th >> text='Errors'")
        errors = [int(cell.replace(",", "")) for cell in column(page, "taxa", 3)]
        assert errors == sorted(errors, reverse=descending)
    page.click(".genes th >> text='Gene'")
    assert [label.rpartition(":")[2] for label in column(page, "genes", 1)] == [str(g + 1) for g in range(300)]


def test_margins_come_weakest_first(report, odd):
    page = report(quartetry.solve, odd, margins=True)
    assert column(page, "margins", 2) == ["30", "60", "80"]


def test_names_stay_text(report, odd):
    page = report(quartetry.solve, odd, outgroup=["<i>a</i>", "</script><b>"])
    assert page.locator(".name").all_text_contents() == list(odd.taxa)
    assert sorted(column(page, "taxa", 1)) == sorted(odd.taxa)
    assert "(</script><b>, <i>a</i>) is not a clade" in page.inner_text("#warnings")
    for button in page.locator("td button").all():
        button.click()
        assert page.inner_text("aside h3") == button.inner_text()
        assert page.locator("i, header b, td b").count() == 0


def test_an_audit_shows_one_tree_at_a_time(report):
    table = quartetry.read("((a,b),c,(d,(e,f)));")
    page = report(quartetry.assess, table, ["((a,c),b,(d,(e,f)));", "((a,b),c,d,e,f);"], audit=True)
    assert page.inner_text("h1") == "Not optimal"
    assert "Tree 1, the best of those given, is 3 below the optimum" in page.inner_text("header")
    assert column(page, "scored-trees", 2) == ["12", "6"]
    assert page.locator("article:visible .doubtful").count() == 1
    page.click("nav >> text='Tree 2'")
    page.locator("article:visible svg [data-branch]").press("Enter")
    assert "polytomy" in page.inner_text("aside:visible")
    page.click("nav >> text='Optimal tree'")
    assert column(page, "branches", 2) == ["1.000"] * 3


def test_an_open_result_claims_nothing_more(report):
    table, _ = quartetry.simulate(taxa=10, altered=30)
    page = report(quartetry.solve, table, no_proof=True)
    assert page.inner_text("h1") == "Not proved optimal"
    assert "was not proved optimal" in page.inner_text("#methods")
    assert "osterior" not in page.inner_text("main")
    assert page.locator(".genes").count() == 0


def test_a_constrained_optimum_says_so(report):
    page = report(quartetry.solve, quartetry.read("((a,b),c,(d,e));"), constraint="((a,c),b,d);")
    assert page.inner_text("h1") == "Proved optimal under the constraint"
    assert "The constraint costs 2." in page.inner_text("header")
