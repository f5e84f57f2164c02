"""The built site in a real browser, which can reach nothing but the site."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [f"notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
MANUAL = [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
OTHERS = ["playground", "downloads", "reference", "docs/references.bib", "clnc/graph.py"]
PAGES = ["index", *NOTEBOOKS, *MANUAL, *OTHERS]
DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
# A formula may be wider than the page, if it starts in view and the rest can be scrolled to.
OUT_OF_REACH = """all => all.filter(x =>
    x.querySelector("mjx-math").getBoundingClientRect().left < 0
    || x.scrollWidth > x.clientWidth + 1 && getComputedStyle(x).overflowX == "hidden"
).map(x => x.textContent)"""


def visit(page, name):
    page.goto(f"{name}.html")
    page.evaluate("async () => { await window.MathJax?.startup.promise }")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_draws_its_formulas_and_cuts_nothing_off(page, name):
    visit(page, name)
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    expect(page.locator(".math:not(:has(mjx-math)), mjx-merror")).to_have_count(0)
    assert "$" not in " ".join(page.locator("article :is(p, td)").all_inner_texts())
    for size in (DESKTOP, PHONE):
        page.set_viewport_size(size)
        too_wide = page.locator("html, article, article pre").evaluate_all(
            "all => all.filter(x => x.scrollWidth > x.clientWidth + 1).map(x => x.innerText)"
        )
        assert too_wide == page.locator("div.math").evaluate_all(OUT_OF_REACH) == [], size


def test_a_formula_is_drawn_in_its_own_font(page):
    visit(page, "notebooks/04_graph_and_mwis")
    expect(page.locator("div.math mjx-frac, div.math mjx-mfrac").first).to_be_visible()
    page.wait_for_function(
        "[...document.fonts].some(f => /MJX/.test(f.family) && f.status == 'loaded')"
    )


def test_katex_draws_every_formula_too(page):
    """VS Code shows a notebook with KaTeX, which is stricter than MathJax."""
    formulas = []
    for name in NOTEBOOKS:
        visit(page, name)
        formulas += page.evaluate(
            "[...window.MathJax?.startup.document.math ?? []].map(x => x.math)"
        )
    page.add_script_tag(
        path=Path(find_spec("sphinxcontrib.katex").origin).with_name("katex.min.js")
    )
    drawn = "tex => katex.renderToString(tex, {displayMode: true, throwOnError: false})"
    refused = [tex for tex in [*formulas, r"Q_\max"] if "katex-error" in page.evaluate(drawn, tex)]
    assert refused == [r"Q_\max"] and r"Q_{\max}" in formulas


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_answer_and_the_set_up_are_folded_and_open(page, name):
    visit(page, name)
    assert "import " not in " ".join(page.locator("article pre:visible").all_inner_texts())
    for label in ("Show the set-up", "Show the answer", "Show the answer's code"):
        fold = page.locator("details", has=page.get_by_text(label, exact=True))
        inside = fold.locator("> :not(summary)").first
        expect(inside).to_be_hidden()
        fold.locator("summary").click()
        expect(inside).to_be_visible()


def test_the_search_finds_half_duplex(page):
    visit(page, "index")
    page.locator(".search-button-field:visible").click()
    page.locator("dialog input[name=q]").fill("half duplex")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="The graph and its heaviest").first.click()
    expect(page.locator("article")).to_contain_text("a sender cannot listen")


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size(PHONE)
    visit(page, "index")
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("navigation", name="Main").get_by_role("link", name="5. Power control").click()
    expect(page.locator("article h1")).to_contain_text("5. Power control")


def test_the_replay_steps_through_the_example(page):
    visit(page, "notebooks/01_example")
    player = page.frame_locator("iframe")
    for status, deliveries in [("Slot 0 lasts 4 s", 4), ("Slot 1 lasts 4 s", 3)]:
        player.get_by_role("button", name="Next").click()
        expect(player.locator("#status")).to_contain_text(status)
        expect(player.locator(".delivery")).to_have_count(deliveries)


def test_clnc_ends_before_ra_idnc_on_one_clock(page):
    visit(page, "notebooks/06_algorithm_3")
    race = page.frame_locator("iframe")
    left, right = (
        race.frame_locator(f"[title='Replay of {name}']") for name in ("clnc", "ra-idnc")
    )
    race.get_by_role("button", name="Play both").click()
    expect(right.locator("#status")).to_contain_text("Slot")
    race.get_by_label("Time").fill("160")
    expect(left.locator("#status")).to_contain_text("still needed: 0.")
    expect(right.locator("#status")).not_to_contain_text("still needed: 0.")
    race.get_by_label("Time").fill("200")
    expect(right.locator("#status")).to_contain_text("still needed: 0.")


def test_on_a_phone_the_clock_and_both_players_are_on_one_screen(page):
    page.set_viewport_size(PHONE)
    visit(page, "notebooks/06_algorithm_3")
    page.locator("iframe").scroll_into_view_if_needed()
    page.wait_for_function("document.querySelector('iframe').offsetHeight < innerHeight - 60")
    for player in page.frames[2:]:
        expect(player.locator("#map")).to_be_visible()
    assert len(page.frames) == 4


def test_on_a_phone_the_replays_table_breaks_no_name(page):
    page.set_viewport_size(PHONE)
    visit(page, "notebooks/13_your_own_network")
    player = page.frame_locator("iframe")
    player.get_by_role("button", name="Next").click()
    lines = """cell => {
        const text = document.createRange();
        text.selectNodeContents(cell);
        return text.getClientRects().length;
    }"""
    assert player.get_by_role("cell", name="seminar", exact=True).evaluate(lines) == 1


def test_a_tap_enlarges_a_figure_and_escape_closes_it(page):
    page.set_viewport_size(PHONE)
    visit(page, "notebooks/07_fig2_devices")
    small, large = page.locator("#the-figure img"), page.locator("dialog[open] img")
    small.click()
    assert large.bounding_box()["width"] > 3 * small.bounding_box()["width"]
    assert large.evaluate("x => (x.parentNode.scrollLeft = 300, x.parentNode.scrollLeft)") == 300
    page.keyboard.press("Escape")
    expect(large).to_have_count(0)


def test_a_table_says_that_it_scrolls_only_where_it_does(page):
    visit(page, "notebooks/07_fig2_devices")
    sign = page.locator("#its-verdicts-and-numbers .scrolls").first
    expect(sign).to_be_hidden()
    page.set_viewport_size(PHONE)
    expect(sign).to_be_visible()


@pytest.mark.parametrize("name", ["index", "notebooks/14_claims", "notebooks/15_sensitivity"])
def test_on_a_phone_no_table_scrolls_without_a_sign(page, name):
    page.set_viewport_size(PHONE)
    visit(page, name)
    page.wait_for_function("""() => {
        const wide = [...document.querySelectorAll("article :has(table)")]
            .filter(x => x.scrollWidth > x.clientWidth + 1 && getComputedStyle(x).overflowX != "visible");
        return wide.length && wide.every(x => x.previousElementSibling?.matches(".scrolls:not([hidden])"));
    }""")


@pytest.mark.parametrize("words", ["harmonic", "Start here", "worst receiver"])
def test_a_search_excerpt_holds_no_control_and_no_latex(page, words):
    page.goto(f"search.html?q={words}")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    page.wait_for_load_state("networkidle")
    excerpts = " ".join(page.locator("#search-results .context").all_inner_texts())
    assert excerpts and not re.search(r"\\[(\[a-z]|Contents|Show the|Open in Colab", excerpts)


def test_the_copy_button_takes_the_code_without_its_prompts(page):
    page.context.grant_permissions(["clipboard-read"])
    visit(page, "docs/python")
    page.locator(".highlight-pycon .copybtn").first.click()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.startswith("import clnc\nproblem = ") and "True" not in copied


def test_a_figures_numbers_are_one_click_away(page):
    visit(page, "notebooks/08_fig3_files")
    with page.expect_download() as download:
        page.get_by_role("link", name="fig3_files.csv").click()
    assert download.value.path().read_bytes() == (ROOT / "figures/fig3_files.csv").read_bytes()
    page.get_by_role("link", name="Its verdicts", exact=True).click()
    expect(page.locator("#its-verdicts-and-numbers table").first).to_be_in_viewport()


@pytest.mark.parametrize("name", ["01_example", "06_algorithm_3", "13_your_own_network"])
def test_a_player_is_shown_whole_on_a_phone(page, name):
    page.set_viewport_size(PHONE)
    visit(page, f"notebooks/{name}")
    page.locator("iframe").scroll_into_view_if_needed()
    assert len(page.frames) > 1
    for frame in page.frames[1:]:
        frame.wait_for_function("document.documentElement.scrollHeight <= innerHeight + 1")
        assert frame.evaluate("document.documentElement.scrollWidth <= innerWidth")
