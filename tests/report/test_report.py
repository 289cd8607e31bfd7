"""Comparisons, figures, and the report and the dashboard in a real browser."""

import contextlib
import http.client
import json
import re
import shutil
import subprocess
import sys

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait
from support import GELHPC, ROOT, SMALL, free_port, statepoint_beside

import gelhpc
from gelhpc.report import html, pages

NAME = "=1+1 <b>x</b> $a^$"


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def visit(browser, address):
    """The page's text, once it is known to have no errors, no broken images and no outside requests."""
    browser.get(address)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requested = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert requested
    assert not [url for url in requested if re.match(r"(https?|wss?)://(?!localhost:)", url)]
    assert browser.execute_script("return [...document.images].every(image => image.naturalWidth > 0)")
    assert not browser.find_elements("tag name", "b")
    return browser.find_element("tag name", "body").text


def at_each_width(browser):
    for width in (1300, 800):
        browser.set_window_size(width, 900)
        # A page gets its new size only once the old one is drawn, which is late in a browser that has just started.
        WebDriverWait(browser, 60, 0.05).until(lambda _, w=width: browser.execute_script("return innerWidth") == w)
        assert browser.execute_script("const e = document.documentElement; return e.scrollWidth <= e.clientWidth")
        yield width


def assert_readable(browser):
    """No word of a cell is broken, and each status is in view wherever its table is scrolled to."""
    broken, hidden, statuses = browser.execute_script("""
        const broken = [], hidden = [], range = document.createRange();
        for (const cell of document.querySelectorAll("td, th"))
            for (const word of cell.firstChild?.data?.matchAll(/[\\w.]+/g) ?? []) {
                range.setStart(cell.firstChild, word.index);
                range.setEnd(cell.firstChild, word.index + word[0].length);
                if (range.getClientRects().length > 1) broken.push(word[0]);
            }
        const heads = [...document.querySelectorAll("th")].filter(head => head.textContent == "status");
        for (const head of heads)
            for (const left of [0, 1e4]) {
                const frame = head.closest("div");
                frame.scrollLeft = left;
                const cell = head.getBoundingClientRect(), seen = frame.getBoundingClientRect();
                if (cell.left < seen.left - 1 || cell.right > seen.right + 1) hidden.push(left);
            }
        return [broken, hidden, heads.length];""")
    assert (broken, hidden) == ([], [])
    assert statuses


def test_any_status_with_long_notes_stays_in_view(folder, browser):
    keys = "salts: {NaCl: [0.02, 0.1], CaCl2: 0.001}\npka: [4, 5]\nph: [3, 7]\ndiamond_parameter: [1, 1.5]"
    grid = f"model: [pb, single_chain]\nchain_length: [20, 40]\ncharge_fraction: [0.5, 1]\n{keys}"
    results = gelhpc.load_results(folder.write(grid).path)
    results.outcomes[:] = results.outcomes[::5]
    advice, warning = f"{NAME} " + "raise `sampling_time`, and " * 20 + "/long" * 60, f"one; {NAME}; " * 20 + '">'
    results.equilibria[0] |= {"status": "a_status_with_a_long_name", "detail": advice}
    results.equilibria[1] |= {"warning": warning, "ionisation": 0.99995, "ionisation_error": 2e-7}
    html.write(results, figures=False)
    text = visit(browser, (folder.path / "results" / "report.html").as_uri())
    assert "Macromolecules 52, 9341 (2019)" in text
    rows = browser.find_elements("css selector", "tbody td:first-child")
    assert rows[0].text.startswith("a_status_with_a_long_name")
    for kind, row, place, words in (("note", rows[0], 0, advice), ("warning", rows[1], 1, NAME)):
        number = re.findall(rf"{kind} (\d+)", row.text)[place]
        assert re.search(rf"{kind.capitalize()} {number}, for pb with [^:]*: (\w+, )?{re.escape(words)}", text)
    for _ in at_each_width(browser):
        assert_readable(browser)
    assert browser.execute_script("return document.querySelector('table').parentNode.scrollLeft") > 0


def test_a_table_names_once_the_keys_that_its_rows_share():
    table = pages.table(["model", "N", "pH", "Q_m", "status"], [["pb", "40", ph, "7", "ok"] for ph in "23"])
    assert (table.header, table.shared) == (["status", "model", "pH", "Q_m"], [("N", "40")])
    assert table.body == [["ok", "pb", "2", "7"], ["ok", "pb", "3", "7"]]


def test_the_report_stands_alone_and_says_what_is_missing(copy, browser, tmp_path):
    copy.write(SMALL + f"name: '{NAME}'\nsweeps: [{{}}, {{salt: 0.3}}]").gelhpc("analyze")
    shutil.copy(copy.path / "results" / "report.html", tmp_path)
    text = visit(browser, (tmp_path / "report.html").as_uri())
    assert NAME in text
    assert "2 of 4 cases are missing" in text
    assert len(browser.find_elements("tag name", "img")) == len(list(copy.path.glob("results/*.pdf"))) >= 2


def test_the_dashboard_needs_its_token_and_shows_a_job(copy, browser):
    copy.write(SMALL + f"name: '{NAME}'")
    home = f"http://localhost:{free_port()}"
    command = [*GELHPC, "dashboard", "--port", home.rpartition(":")[2]]
    with subprocess.Popen(command, cwd=copy.path, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = server.stdout.readline().split()[1]
            with contextlib.closing(http.client.HTTPConnection(home.removeprefix("http://"))) as stranger:
                stranger.request("GET", "/jobs/")
                with stranger.getresponse() as answer:
                    assert answer.status == 401
            assert NAME in visit(browser, link)
            for width in at_each_width(browser):
                assert_readable(browser)
                assert browser.find_element("css selector", ".card").size["width"] > 0.7 * width
                assert browser.find_element("name", "q").is_displayed()
            assert "reservoir 0.02 M" in visit(browser, f"{home}/jobs/")
            for query in ("N=16 single_chain", "model single_chain"):
                found = visit(browser, f"{home}/search?q={query}")
                assert "single_chain N=16 f=0.5" in found
                assert "reservoir 0.02 M" not in found
            for model, images in (("single_chain", 4), ("reservoir", 2), ("pb", 1)):
                path = copy.data_files(model)[0]
                assert statepoint_beside(path)["model"] in visit(browser, f"{home}/jobs/{path.parent.name}")
                assert len(browser.find_elements("css selector", ".card img")) == images
                for _ in at_each_width(browser):
                    assert min(one.size["width"] for one in browser.find_elements("css selector", ".card img")) > 350
        finally:
            server.terminate()


def test_a_series_in_n_gives_the_papers_scaling_and_polydispersity(folder):
    lengths = [5, 10, 20, 40, 64, 100, 200, 350]
    keys = "poisson_ratio: 0.25\nchain_length_distribution: {20: 1, 64: 2, 1000: 1}\n"
    folder.write(f"model: pb\nchain_length: {lengths}\ncharge_fraction: 0.5\nsalt: 0.1\n{keys}").gelhpc("run")
    exponents = {row["quantity"]: float(row["exponent"]) for row in folder.table("power_laws")}
    assert exponents["r_eq"] == pytest.approx(0.65, abs=0.01)
    assert exponents["bulk_modulus"] == pytest.approx(-1.61, abs=0.03)
    gels = {
        row["distribution"]: row for row in folder.table("polydispersity") if row["mean_length"] in ("64.0", "287.0")
    }
    gain = {name: float(row["Q_m"]) / float(row["Q_m_monodisperse"]) for name, row in gels.items()}
    assert gain["flory_schulz"] > 1.4 and "networks go against that" in gels["flory_schulz"]["warning"]
    assert [gain["edgecombe"], gain["poisson"]] == pytest.approx([1, 1], abs=0.06)
    assert gels["table"]["coverage"] == "0.75"
    row = folder.table("equilibria")[0]
    assert float(row["shear_modulus"]) == pytest.approx(0.6 * float(row["bulk_modulus"]))
    drawn = {path.stem for path in folder.path.glob("results/*.png")}
    assert {"pressure_volume", "modulus_vs_chain_length", "mass_swelling", "distributions"} <= drawn
    folder.write("{model: pb, chain_length: 40, charge_fraction: 0.5, salt: 0.1}").gelhpc("analyze")
    assert [path.stem for path in folder.path.glob("results/*.png")] == ["pressure_volume"]


def test_radial_profiles_hold_every_particle(finished):
    radius, densities = gelhpc.load_results(finished.path).radial_profile(1)
    totals = {name: density @ radius for name, (density, _) in densities.items()}
    assert (totals["cation"] - totals["anion"]) / totals["monomer"] == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "analysis").glob("*.py")))
def test_the_analysis_scripts_run(copy, script):
    done = subprocess.run([sys.executable, ROOT / "analysis" / script], cwd=copy.path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout


def test_the_examples_in_the_docs_run(copy, monkeypatch):
    # The blocks of these pages build on each other, and test_tutorial.py runs them.
    tutorials = ("tutorial", "fitting", "emulator", "structure")
    pages = [ROOT / "README.md", *(page for page in (ROOT / "docs").glob("*.md") if page.stem not in tutorials)]
    manual = "\n".join(page.read_text() for page in pages)
    programs, campaigns = (re.findall(rf"```{kind}\n(.*?)```", manual, re.DOTALL) for kind in ("python", "yaml"))
    assert programs and campaigns
    monkeypatch.chdir(copy.path)
    shutil.copy(ROOT / "tests" / "data" / "uptake.csv", "weighed.csv")
    shutil.copy(ROOT / "tests" / "data" / "network.data", "my-gel.data")
    for program in programs:
        exec(program, {})
    for campaign in campaigns:
        assert gelhpc.load_results(copy.write(campaign).path).equilibria
