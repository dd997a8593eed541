"""The report, as a browser shows it."""

import io
import re
import shutil
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from builders import contacts, correlated_series, dihedrals, planted_universe, write

import mdacorr
from mdacorr import plotting
from mdacorr.report.page import render_report
from mdacorr.summaries.citations import references_of
from mdacorr.summaries.methods import methods_paragraph
from mdacorr.summaries.run import Summary

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    universe, pairs = planted_universe([(2, 0, 1)] * 3)
    universe.residues.resnames = [HOSTILE] * len(universe.residues)
    universe.load_new(write(universe, tmp_path_factory.mktemp("run") / "<img src=x>.xtc"))
    return contacts(universe, pairs=pairs, resolution_parameter=0.85)


def test_notebook_summary_keeps_labels_as_text(hostile):
    html = hostile._repr_html_()
    assert "<table" in html and "&lt;script&gt;" in html and "<script>" not in html


@pytest.mark.slow
def test_the_report_of_very_many_features_leaves_the_scan_to_its_command(hostile, monkeypatch):
    assert "mdacorr scan" not in render_report(Summary(hostile, evidence=False))
    monkeypatch.setattr("mdacorr.plotting.catalogue._MOST_SCANNED", 5)
    page = render_report(Summary(hostile, evidence=False))
    assert "mdacorr scan" in page and "depends on γ" not in page


@pytest.fixture
def browse():
    """Open a page in Chromium; afterwards, check that it was silent and offline."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    complaints = []
    with api.sync_playwright() as playwright:

        def open_page(path, webgl=True):
            flag = "--enable-unsafe-swiftshader" if webgl else "--disable-3d-apis"
            page = playwright.chromium.launch(executable_path=chromium, args=[flag]).new_page()
            page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
            page.on("pageerror", complaints.append)
            page.on("dialog", lambda dialog: complaints.append(dialog) or dialog.dismiss())
            page.on(
                "request",
                lambda r: r.url.partition("#")[0] != path.as_uri() and complaints.append(r.url),
            )
            page.goto(path.as_uri())
            for link in page.locator("nav a").all():  # each unfolds its part
                link.click()
            page.evaluate("scrollTo(0, 0)")
            return page

        yield open_page
    assert not complaints


@pytest.mark.slow
@pytest.mark.parametrize("webgl", [True, False])
def test_report_in_a_browser(browse, villin_results, tmp_path, webgl):
    page = browse(plotting.write_report(villin_results, tmp_path / "report.html"), webgl)
    assert "form early" in page.inner_text(".lead")
    assert page.is_visible("#no-webgl") != webgl
    everything = page.locator("#viewer").screenshot()
    for number, target in enumerate([".chooser button", ".block", "#clusters-table tr"], 1):
        page.click(f'{target}[data-cluster="{number}"]')
        chosen = page.eval_on_selector_all(".chosen", "all => all.map(e => e.dataset.cluster)")
        assert len(chosen) >= 3 and set(chosen) == {str(number)}
    if webgl:
        assert page.get_attribute("#viewer", "data-drawn") == "3"
        assert page.locator("#viewer").screenshot() != everything
    page.click("#clusters-table th:nth-child(3)")
    sizes = list(map(int, page.locator("#clusters-table td:nth-child(3)").all_inner_texts()))
    assert sizes == sorted(len(cluster) for cluster in villin_results.clusters)


@pytest.mark.slow
def test_labels_and_file_names_show_as_typed(browse, hostile, tmp_path):
    page = browse(plotting.write_report(hostile, tmp_path / "report.html"))
    assert f"{HOSTILE}1-{HOSTILE}14" in page.inner_text("#clusters-table")
    assert "<img src=x>.xtc" in page.inner_text("#events-table")


@pytest.mark.slow
def test_notebook_view(browse, villin, tmp_path):
    (tmp_path / "cell.html").write_text(
        plotting.view(dihedrals(villin, resolution_parameter=0.2))._repr_html_(), "utf-8"
    )
    frame = browse(tmp_path / "cell.html").frame_locator("iframe")
    frame.locator('button[data-cluster="1"]').click()
    assert frame.locator("#viewer").get_attribute("data-drawn") == "1"


@pytest.mark.slow
def test_clusters_are_named_by_their_place(villin_results):
    page = render_report(
        Summary(mdacorr.recluster(villin_results, resolution_parameter=0.65), False)
    )
    assert "Cluster 7 (residues 29–35) forms first" in page
    assert "residues 1–7 with 12–17, helix 1 with helix 2" in page


def downloaded(page, name):
    with page.expect_download() as event:
        page.click(f'[data-download="{name}"]')
    return event.value.path().read_bytes()


@pytest.mark.slow
def test_features_events_hovering_and_downloads(browse, villin_results, tmp_path):
    results = villin_results
    page = browse(plotting.write_report(results, tmp_path / "report.html"))
    links = page.eval_on_selector_all("nav a", "all => all.map(a => a.hash)")
    assert len(links) == 8 and all(page.locator(link).count() == 1 for link in links)

    for query, expected in (
        ("phe10", ["PHE10" in f for f in results.features]),
        ("cluster 2", results.labels == 1),
        ("noise", results.labels < 0),
    ):
        page.fill("#search", query)
        assert page.locator("#features-table tbody tr:visible").count() == sum(expected)
    row = page.locator("#features-table tbody tr:visible").first
    row.click()
    feature = row.get_attribute("data-feature")
    assert page.get_attribute("#viewer", "data-shown") == feature
    assert results.features[int(feature)] in page.inner_text("#shown-feature")

    box, named = page.locator("#viewer").bounding_box(), set()
    for share in np.linspace(0.3, 0.7, 12):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + share * box["height"])
        named.add(page.text_content("#tip").split(",")[0])
    assert (
        set()
        < named - {""}
        <= {part for name in results.features for part in name.split("-")} | {"SER2", "ALA8"}
    )

    page.locator("#cells").scroll_into_view_if_needed()
    box = page.locator("#cells").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 30.5 / 52, box["y"] + box["height"] * 2.5 / 52)
    names, value = page.text_content("#tip").split(": ")
    row, column = map(results.features.index, names.split(" with "))
    assert float(value) == pytest.approx(results.similarity[row, column], abs=0.006)

    page.click('#events-table tr[data-event="7"]')
    assert "Folding event 7 of 33" in page.text_content("#event")
    dots = page.eval_on_selector_all("#event circle", "all => all.map(c => +c.getAttribute('cx'))")
    frames = results.folding.formation_frames[6]
    assert np.corrcoef(dots, frames[frames >= 0])[0, 1] > 0.9999

    table = pd.read_csv(io.BytesIO(downloaded(page, "features")))
    assert sorted(table["feature"]) == sorted(results.features)
    assert downloaded(page, "contact_map")[1:4] == downloaded(page, "structure")[1:4] == b"PNG"
    assert b"Folding event 7" in downloaded(page, "event")
    assert page.locator("figure, .sheet").count() == page.locator(".download").count()

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_a_comparison_keeps_names_as_text(browse, tmp_path):
    names = [f"=$\\frac{HOSTILE}{k}" for k in range(9)]
    tables = (correlated_series(900, [5, 4], 0, k) + 3 * k * (np.arange(9) < 5) for k in (0, 1))
    sides = (mdacorr.from_table(pd.DataFrame(table, columns=names)) for table in tables)
    comparison = mdacorr.compare(dict(zip(["$a", f"@{HOSTILE}"], sides)))
    page = browse(plotting.write_report(comparison, tmp_path / "report.html"))
    assert page.inner_text("h1") == f"@{HOSTILE} against $a"
    assert f"higher in @{HOSTILE}" in page.inner_text(".chooser")
    page.locator("#cells").scroll_into_view_if_needed()
    page.locator("#cells").hover(force=True)
    assert HOSTILE in page.text_content("#tip")
    table = pd.read_csv(io.BytesIO(downloaded(page, "features")))
    assert (
        table["feature"].str.startswith("'=").all() and table["ensemble"].str.startswith("'@").all()
    )
    assert table["difference"].dtype == float


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_a_folded_protein_leads_with_motions_and_has_no_digits(data):
    page = render_report(Summary(contacts(mda.Universe(data / "bpti.gro", data / "bpti.xtc"))))
    assert page.index('id="motions"') < page.index('id="clusters"')
    assert 'id="states' not in page and 'id="events"' not in page


@pytest.mark.slow
def test_many_clusters_are_tucked_away_and_the_page_stays_small():
    results = mdacorr.from_table(correlated_series(300, [5] * 100, 1500))
    page = render_report(Summary(results, evidence=False))
    assert "The other clusters (88)" in page and len(page) < 15e6


@pytest.mark.slow
def test_a_click_shows_a_macrostates_own_structure(ubiquitin_results, browse, tmp_path):
    page = browse(plotting.write_report(ubiquitin_results, tmp_path / "r.html", evidence=False))
    page.click("nav a[href='#macrostates']")
    pictures = set()
    for number, frame in enumerate(mdacorr.macrostates(ubiquitin_results).typical_frames, 1):
        page.click(f"tr[data-macrostate='{number}']")
        assert f"frame {frame}" in page.get_attribute("#viewer", "data-macrostate")
        pictures.add(page.locator("#viewer").screenshot())
    page.click("button[data-cluster='0']")
    assert len(pictures) == 2 and page.get_attribute("#viewer", "data-macrostate") == ""


@pytest.mark.slow
def test_every_citation_in_the_methods_has_its_reference(ubiquitin_results):
    for results in (ubiquitin_results, mdacorr.recluster(ubiquitin_results, lag=5)):
        paragraph = methods_paragraph(results, tested=True)
        references = references_of(paragraph)
        years = re.findall(r"[a-z.] (?:19|20)\d\d\b", paragraph.replace("features", ""))
        assert len(references) >= 9 and all(year in " ".join(references) for year in years)
        assert ("Prinz" in " ".join(references)) == (results.markov is not None)


@pytest.mark.slow
def test_the_report_lists_the_files_beside_it_and_cites_what_was_used(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("values.txt", correlated_series(100, [3, 3], 2))
    cli("table", "values.txt", "--mode", "kmedoids", "--n-clusters", 2, "-o", "out")
    for command in ((), ("report", "out", "--force")):
        if command:
            cli(*command)
        page = Path("out/report.html").read_text("utf-8")
        listed = re.findall(
            r'<tr><td>([\w.]+)</td><td class="prose">', page.split('"file-list"')[1]
        )
        assert {*listed, "report.html"} == {path.name for path in Path("out").iterdir()}
    assert "<li>Schubert and Rousseeuw 2021, " in page and "Traag" not in page
