"""The report: what it says, and how it behaves in a real browser."""

import hashlib
import html
import re
import shutil

import networkx as nx
import pytest
from oracle import ROOT, random_system

import reliabdd as rb
from reliabdd.checks import exact_methods

FEEDER = ROOT / "examples/feeder.csv"
HOSTILE = ['<img src=x onerror="document.title=1">', "</title></svg><script>document.title=1</script>", "=1+1 $x^$"]


def words_of(system, folder, *arguments, **options):
    system.report(folder / "page.html", *arguments, **{"seconds": 0.5} | options)
    page = re.sub(r"(?s)<(style|script)>.*?</\1>", "", (folder / "page.html").read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def feeder():
    return rb.load(FEEDER, sources=["North", "South"], values=FEEDER.with_name("feeder-nodes.csv"))


def test_a_utility_network(tmp_path):
    words = words_of(feeder(), tmp_path, title="Feeder 7")
    expected = [
        "Feeder 7", "down for 821.1 minutes a year", "Harbour – Quarry", "The methods agree",
        "0.2 failures per year; repaired in 6 hours", "Assumptions", "Birnbaum importance", "9 minimal cut sets",
        "1.428 per year", "SAIFI 0.08717", "Structure convolution method (SCM)", "SAIFI System average",
        rb.__version__, hashlib.sha256(FEEDER.read_bytes()).hexdigest(),
    ]  # fmt: skip
    assert re.search(".*".join(map(re.escape, expected)), words)
    assert not re.search(r"\w=|\(\)|_", words)


def test_customers_that_are_no_numbers_are_left_out_by_name(tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {1: 5, 2: "Acme"}, "Customers")
    words = words_of(rb.from_graph(graph, sources=[0]), tmp_path, 0.9)
    assert "left out, since customers of 2 is 'Acme'" in words and "Probability of being cut off" in words


def test_a_safety_function_a_mission_and_levels(tmp_path):
    pair = rb.parallel("a", "b")
    assert "PFDavg, is 0.000619, which is in the band of SIL 3" in words_of(
        pair, tmp_path, rb.proof_tested(5e-6, 8760), t=8760
    )
    assert "mission succeeds with a probability of 0.1875" in words_of(
        rb.mission([(pair, 1, 0.5), (rb.component("a"), 1, 0.375)]), tmp_path
    )
    assert "pump below 2 1 0.3" in words_of(rb.multistate("pump", [0.1, 0.2, 0.7]) >= 2, tmp_path)


def test_no_time_reads_differently_from_a_disagreement(tmp_path, monkeypatch):
    words = words_of(rb.catalog.grid(7), tmp_path, 0.9, seconds=0.01)
    assert "Not checked in the time given" in words and "disagree" not in words.lower()
    monkeypatch.setattr(exact_methods, "probability", lambda *arguments: (0.5, 0.5))
    words = words_of(rb.catalog.bridge(), tmp_path, 0.9)
    assert "The methods disagree" in words and "Not checked" not in words


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_any_system_has_a_report(seed, tmp_path):
    case = random_system(seed)
    p = case.fractions(extremes=True)
    shown = re.search(r"works with a probability of ([\d.e-]*\d)", words_of(case.system, tmp_path, p))
    assert float(shown[1]) == pytest.approx(float(case.reliability(p)), rel=1e-5, abs=0)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or pytest.skip("needs Chromium (Debian's package 'chromium')")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def opened(browser, path):
    """The page, and a list that gets its errors and whatever else it asks for."""
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    return page, trouble


@pytest.mark.slow
def test_tables_sort_and_the_network_zooms_and_tells_its_values(browser, tmp_path):
    feeder().report(tmp_path / "page.html", seconds=0.5)
    page, trouble = opened(browser, tmp_path / "page.html")
    table = page.locator("table", has_text="Customers")
    for expected in ("0 0 5 25 40 180 220 310", "310 220 180 40 25 5 0 0"):
        table.get_by_text("Customers").click()
        assert table.locator("td:nth-child(5)").all_inner_texts() == expected.split()
    link, picture = page.locator(".link", has_text="Harbour – Quarry"), page.locator(".map svg")
    link.hover()
    assert "Birnbaum importance 0.999" in page.locator("output").inner_text()
    whole = picture.get_attribute("viewBox")
    page.mouse.wheel(0, -100)
    page.locator(f'.map svg:not([viewBox="{whole}"])').wait_for()
    assert float(picture.get_attribute("viewBox").split()[2]) == 800
    page.get_by_text("Show all").click()
    assert float(picture.get_attribute("viewBox").split()[2]) == 1000 and not trouble


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["network", "tree"])
def test_names_stay_text_and_the_page_fits_a4(kind, browser, tmp_path):
    names = [*HOSTILE, "long" * 60]
    system = (
        rb.from_graph(nx.cycle_graph(names))
        if kind == "network"
        else rb.from_fault_tree({HOSTILE[0] + "!": (2, names)})
    )
    system.report(tmp_path / "page.html", 0.9, title=HOSTILE[1], seconds=0.5)
    page, trouble = opened(browser, tmp_path / "page.html")
    assert (page.title(), page.locator("img").count(), page.locator("script").count()) == (HOSTILE[1], 0, 1)
    assert all(name in page.inner_text("body") for name in names) and not trouble
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(178 / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert re.search(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", page.pdf(prefer_css_page_size=True))
