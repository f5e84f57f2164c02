"""Each job of the playground in a browser, whose answers must be those of the native package."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import clnc
from clnc.schemes import PAPER_SCHEMES, paper
from playground.sample import scheme as sample
from study.examples import figure_1

SITE = Path(__file__).parents[2] / "build/site"
FINGER = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
SEEDED = "{let draws = 0; Math.random = () => ++draws / 2 ** 32}"
LOOP = "def scheme(view):\n    while True:\n        print('again')"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def device(page, index):
    return page.locator(".device").nth(index)


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def pixels(page, right_m, up_m):
    return np.array([right_m, -up_m]) * page.locator("#hall").bounding_box()["width"] / 100


def hall(places_m, holds, files="abcd", threshold=0):
    """The problem that the page describes, from its formula and not from its code."""
    squares = ((np.array(places_m)[:, None] - places_m) ** 2).sum(axis=2)
    return replace(
        figure_1(),
        has=[[name in cache for name in files] for cache in holds],
        gain_db=np.round(70 - 20 * np.log10(np.maximum(squares, 1))),
        positions_m=places_m,
        file_names=tuple(files),
        min_rate_bps=threshold,
    )


def on_show(page):
    """The problem that a reader sees, from the map's labels, the boxes and the slider."""
    labels = page.locator(".device").evaluate_all("all => all.map(x => x.ariaLabel)")
    places_m = [[int(n) for n in re.findall(r"= (-?\d+) m", label)] for label in labels]
    ticks = "rows => rows.map(row => [...row.querySelectorAll('input')].map(x => x.checked))"
    has = np.array(page.locator("#holdings tbody tr").evaluate_all(ticks))
    files = np.array(page.locator("#holdings thead th").all_inner_texts()[1:])
    threshold = float(page.get_by_role("slider", name="Rate threshold").input_value())
    return hall(places_m, [files[row] for row in has], "".join(files), threshold)


def time_s(page, name):
    expect(page.locator(f"#run-{name}")).to_have_attribute("aria-busy", "false")
    return float(page.locator(f"#run-{name} data").get_attribute("value") or "nan")


def assert_native_times(page, problem):
    shown = {name: time_s(page, name) for name in PAPER_SCHEMES}
    native = {name: clnc.solve(problem, name).completion_time for name in PAPER_SCHEMES}
    assert shown == pytest.approx(native, rel=1e-9)


def enter(page, code):
    page.get_by_label("Your scheme, in Python").fill(code)
    button(page, "Join the race").click()


def test_it_opens_on_figure_1_before_python_has_come(page):
    held = []
    page.context.route("**/numpy.whl", lambda route: held.append(route))
    page.goto("playground.html")
    expect(page.locator(".device")).to_have_count(6)
    expect(page.locator("#status")).to_contain_text("Python is loading")
    shown = on_show(page)
    assert (shown.has == figure_1().has).all() and (shown.gain_db == figure_1().gain_db).all()
    assert centre(device(page, 4)) - centre(device(page, 0)) == pytest.approx(
        pixels(page, 70, 10), abs=1
    )
    page.get_by_label("Device 5 holds c").check()  # an early change must not be lost
    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    assert_native_times(page, on_show(page))
    button(page, "Back to Fig. 1").click()
    assert_native_times(page, figure_1())
    expect(page.locator("#run-clnc data")).to_have_text(f"{time_s(page, 'clnc'):.3g} s")


def test_each_kind_of_change_gives_the_native_times(page):
    page.goto("playground.html")
    places_m = figure_1().positions_m.tolist()
    holds = ["abc", "bcd", "acd", "acd", "abd", "ab"]

    page.mouse.move(*(start := centre(device(page, 2))))
    page.mouse.down()
    page.mouse.move(*(start + pixels(page, -25, 30)), steps=5)
    page.mouse.up()
    places_m[2] = [5, 55]
    assert_native_times(page, hall(places_m, holds))

    page.get_by_label("Device 0 holds b").uncheck()
    holds[0] = "ac"
    assert_native_times(page, hall(places_m, holds))

    before_s = time_s(page, "ra-idnc")
    page.get_by_role("slider", name="Rate threshold").fill("6.5")
    assert_native_times(page, hall(places_m, holds, threshold=6.5))
    assert time_s(page, "ra-idnc") != pytest.approx(before_s)

    button(page, "Remove device 1").click()
    del places_m[1], holds[1]
    button(page, "Remove a file").click()
    assert_native_times(page, hall(places_m, holds, "abc", 6.5))

    button(page, "Add a device").click()
    button(page, "Add a file").click()
    places_m.append(on_show(page).positions_m[5].tolist())
    assert_native_times(page, hall(places_m, ["acd", "ac", "ac", "ab", "ab", ""], "abcd", 6.5))


def test_random_cells_up_to_the_stated_limit_give_the_native_times(page):
    page.add_init_script(SEEDED)
    page.goto("playground.html")
    for name in ("Add a device", "Add a file"):
        while button(page, name).is_enabled():
            button(page, name).click()
    expect(page.locator("article")).to_contain_text("up to 12 devices and 8 files")
    seen = set()
    for threshold in ("0", "1", "2.5", "4", "10"):
        page.get_by_role("slider", name="Rate threshold").fill(threshold)
        old = device(page, 0).element_handle()
        button(page, "Draw a random cell").click()
        old.wait_for_element_state("hidden")
        problem = on_show(page)
        assert problem.has.shape == (12, 8) and problem.min_rate_bps == float(threshold)
        assert_native_times(page, problem)
        seen.add(problem.positions_m.tobytes())
    assert len(seen) == 5


def test_the_smallest_scene_and_one_with_nothing_to_send(page):
    page.goto("playground.html?device=-10_-10_a&device=90_70_&threshold=0&files=1")
    snr = 10 ** (round(70 - 40 * np.log10(np.hypot(100, 80))) / 10)
    assert time_s(page, "clnc") == pytest.approx(10 / np.log2(1 + snr))
    for name in ("Remove a file", "Remove device 0"):
        expect(button(page, name)).to_be_disabled()
    page.get_by_label("Device 1 holds a").check()
    assert [time_s(page, name) for name in PAPER_SCHEMES] == [0] * 5
    expect(page.frame_locator("iframe").locator("h1")).to_have_text("clnc: 0 slots, 0 s")


def test_the_replay_is_the_chosen_schemes_and_each_slot_of_clnc_is_explained(page):
    page.goto("playground.html")
    player, rows = page.frame_locator("iframe"), page.locator("#stages tbody tr")
    grown = []
    for view, _ in clnc.steps(figure_1(), "clnc"):
        expect(player.locator("#status")).to_contain_text(f"Slot {view.index} lasts")
        expect(page.locator("#why")).to_contain_text(f"For slot {view.index},")
        stages = list(paper.growth(view))
        expect(rows).to_have_count(len(stages))
        for row, slot in zip(rows.all(), stages, strict=True):
            added, served = (
                slot.transmissions[-1],
                sum(len(t.receivers) for t in slot.transmissions),
            )
            files = " \u2295 ".join("abcd"[file] for file in added.files)
            expect(row.locator("td")).to_have_text(
                [
                    f"{added.sender} sends {files} to {', '.join(map(str, added.receivers))}",
                    f"{slot.rate_bps:.3g}",
                    f"{slot.rate_bps * served:.3g}",
                    ", ".join(f"{t.sender} at {100 * t.power:.3g} %" for t in slot.transmissions),
                ]
            )
        grown.append(len(stages))
        player.get_by_role("button", name="Next").click()
    assert max(grown) > 1
    expect(page.locator("#waived")).to_be_hidden()
    page.get_by_role("slider", name="Rate threshold").fill("10")
    expect(page.locator("#waived")).to_be_visible()

    page.get_by_role("radio", name="RLNC").check()
    expect(player.locator("h1")).to_contain_text(f"rlnc: 2 slots, {time_s(page, 'rlnc'):.3g} s")
    expect(page.locator("#why > :visible")).to_contain_text("random mix")
    player.get_by_label("Slots played").fill("0")
    expect(page.locator("#why > :visible")).to_contain_text("Step to a slot")
    assert page.evaluate("history.length") == 2  # with the tab's first, empty page


def test_the_readers_scheme_joins_the_race_and_follows_the_scene(page):
    page.goto("playground.html")
    assert len(page.get_by_label("Your scheme, in Python").input_value().splitlines()) == 10
    button(page, "Join the race").click()
    assert time_s(page, "yours") == pytest.approx(clnc.solve(figure_1(), sample).completion_time)
    expect(page.locator("#verdict")).to_contain_text("The verifier accepts it")
    page.get_by_role("radio", name="Yours").check()
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text("yours: 7 slots")

    # It borrows from the paper, and then spoils the module, which must not harm the paper's runs.
    enter(page, "from clnc.schemes import paper\nscheme, paper.growth = paper.ra_idnc, None")
    page.get_by_label("Device 0 holds a").uncheck()
    assert_native_times(page, on_show(page))
    assert time_s(page, "yours") == time_s(page, "ra-idnc")


def test_each_fault_of_the_readers_scheme_is_named(page):
    page.goto("playground.html")
    good = page.get_by_label("Your scheme, in Python").input_value()
    faults = {
        good.replace("Slot(rates", "Slot(2 * rates"): "It breaks a rule: slot 0: .*capacity",
        good.replace("(receiver,)", "(9,)"): "It breaks a rule: slot 0: there is no device 9",
        good.replace("view.has", "view.hass"): "Line 8: AttributeError.*Did you mean.*has",
        good.replace("-> Slot:", "-> Slot"): "(?s)line 4.*SyntaxError: expected ':'",
        "def scheme(view):\n    return scheme(view)": "Line 2: RecursionError",
        "def scheme(view):\n    pass": "expected a Slot",
        "import scipy": "(?s)No module named 'scipy'.*only NumPy",
        "raise SystemExit('<b>bye</b>')": "Line 1: SystemExit: <b>bye</b>",
        "": r"must define a function scheme\(view\)",
    }
    for code, message in faults.items():
        enter(page, code)
        assert np.isnan(time_s(page, "yours"))
        assert re.search(message, page.locator("#verdict.fault").inner_text()), code
    enter(page, f"print('<i>once</i>')\n{good}")
    assert time_s(page, "yours") > 0
    expect(page.locator("#printed")).to_have_text("<i>once</i>")
    expect(page.locator("#verdict.fault")).to_have_count(0)


def test_an_endless_loop_holds_nothing_up_and_can_be_stopped(page):
    page.goto("playground.html")
    good = page.get_by_label("Your scheme, in Python").input_value()
    enter(page, good)
    time_s(page, "yours")
    enter(page, LOOP)
    expect(page.locator("#verdict")).to_have_text("It is running.")
    page.get_by_label("Device 5 holds c").check()
    assert_native_times(page, problem := on_show(page))

    button(page, "Stop").click()
    expect(page.locator("#verdict")).to_contain_text("It was stopped")
    expect(page.get_by_label("Your scheme, in Python")).to_have_value(LOOP)
    assert np.isnan(time_s(page, "yours")) and (on_show(page).has == problem.has).all()
    page.get_by_label("Device 5 holds d").check()
    expect(button(page, "Stop")).to_be_disabled()  # the loop has not begun again

    enter(page, LOOP)
    enter(page, good)  # which takes the loop's place
    assert time_s(page, "yours") == pytest.approx(clnc.solve(on_show(page), sample).completion_time)


def test_a_file_that_nobody_holds_gets_a_plain_message(page):
    page.goto("playground.html")
    for index in (1, 2, 3, 4):
        page.get_by_label(f"Device {index} holds d").uncheck()
    expect(page.locator("#status.fault")).to_have_text(
        "No scheme can finish, since file d cannot reach device 0: nobody holds it."
    )
    assert np.isnan([time_s(page, name) for name in PAPER_SCHEMES]).all()
    expect(page.locator("iframe")).to_have_count(0)
    page.get_by_label("Device 0 holds d").check()
    assert_native_times(page, on_show(page))
    expect(page.locator("#status")).to_have_text("The verifier accepts all five schedules.")


def test_a_link_has_the_scene_and_no_code_and_so_has_a_saved_file(page, command):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto("playground.html")
    good = page.get_by_label("Your scheme, in Python").input_value()
    enter(page, f"{good}  # mine")
    for name in ("Add a device", "Add a file"):
        button(page, name).click()
    page.get_by_role("slider", name="Rate threshold").fill("0.3")
    problem = on_show(page)
    button(page, "Share a link").click()
    link = page.get_by_label("This link is copied").input_value()
    assert page.evaluate("navigator.clipboard.readText()") == link
    assert set(parse_qs(urlsplit(link).query)) == {"device", "threshold", "files"}
    expect(page).to_have_url(link)

    page.goto("index.html")
    page.goto(f"{link}&code=print(1)")
    expect(page.get_by_label("Your scheme, in Python")).to_have_value(good)
    assert_native_times(page, problem)
    with page.expect_download() as download:
        button(page, "Save the problem").click()
    download.value.save_as(Path.cwd() / download.value.suggested_filename)
    assert command("solve problem.json --out schedule.json")[0] == 0
    assert clnc.verify(problem, "schedule.json") == pytest.approx(time_s(page, "clnc"), rel=1e-9)
    assert clnc.read_problem("problem.json").min_rate_bps == 0.3


def test_a_damaged_link_says_why_and_opens_figure_1(page):
    page.context.route("**/worker.js", lambda route: route.fulfill(body=""))  # no Python is needed
    two = "device=0_0_a&device=9_9_b"
    for query, cause in {
        f"{two}&threshold=1": "number of files",
        f"{two}&threshold=1&files=9": "number of files must be a whole number from 1 to 8",
        f"{two}&threshold=1&files=1": "files from a to a",
        f"{two}&threshold=1,5&files=2": "threshold",
        f"{two}&threshold=11&files=2": "threshold must be from 0 to 10",
        f"{two}&device=91_0_a&threshold=1&files=2": "x must be a whole number from -10 to 90",
        f"{two}&device=1_<b>_a&threshold=1&files=2": "y must be",
        f"{two}&device=1_1&threshold=1&files=2": "a place",
        f"{'&'.join([two] * 7)}&threshold=1&files=2": "devices must be a whole number from 2 to 12",
    }.items():
        page.goto(f"playground.html?{query}")
        expect(page.locator("#link-fault")).to_contain_text(cause)
        expect(page.locator(".device")).to_have_count(6)


@pytest.mark.parametrize("screen", [FINGER])
def test_a_finger_can_work_it_on_a_phone(page):
    page.goto("playground.html")
    device(page, 0).scroll_into_view_if_needed()
    finger, start = page.context.new_cdp_session(page), centre(device(page, 0))
    for kind, share in [("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)]:
        x, y = start + share * pixels(page, 30, 40)
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(device(page, 0)).to_have_accessible_name("Device 0, at x = 40 m, y = 60 m")
    assert_native_times(page, on_show(page))

    for name in ("Add a device", "Add a file"):
        while button(page, name).is_enabled():
            button(page, name).tap()
    page.get_by_label("Device 11 holds h").tap()
    assert_native_times(page, problem := on_show(page))
    assert problem.has[11].tolist() == [False] * 7 + [True]
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    boxes = page.locator(".live :is(button, label:has(input)):visible").evaluate_all(
        "all => all.map(x => x.getBoundingClientRect().toJSON())"
    )
    assert all(min(box["width"], box["height"]) >= 24 and box["right"] <= 390 for box in boxes)


def test_the_keyboard_alone_can_work_it(page):
    def press(name, *keys):
        focus = "x => x === document.activeElement"
        target = page.get_by_label(name).or_(button(page, name)).or_(page.get_by_title(name)).first
        assert any(target.evaluate(focus) or page.keyboard.press("Tab") for _ in range(150)), name
        for key in keys:
            page.keyboard.press(key)

    page.goto("playground.html")
    press("Device 1, at", "ArrowRight", "Shift+ArrowUp", *["Shift+ArrowLeft"] * 2)
    press("CLNC", "ArrowDown")
    press("Device 0 holds d", "Space")
    press("Remove device 5", "Enter")
    press("Add a file", "Enter", "Shift+Tab", "Shift+Tab", "ArrowRight")
    places_m = [[10, 20], [-10, 45], [30, 25], [65, 20], [80, 30]]  # device 1 has met the wall
    problem = hall(places_m, ["abcde", "bcd", "acd", "acd", "abd"], "abcde", 0.1)
    assert_native_times(page, problem)
    assert on_show(page).min_rate_bps == 0.1

    player = page.frame_locator("iframe")
    expect(player.locator("h1")).to_contain_text("ra-idnc")
    press("Replay of ra-idnc", "ArrowRight")
    expect(player.locator("#status")).to_contain_text("Slot 1 lasts")
    press("Your scheme, in Python", "Control+Enter")
    assert time_s(page, "yours") == pytest.approx(clnc.solve(problem, sample).completion_time)


@pytest.mark.parametrize("screen", [{"color_scheme": "dark"}])
def test_its_text_and_the_replays_stand_out_in_the_dark_and_in_the_light(page):
    def luminance(locator, part):
        colour = locator.first.evaluate(f"x => getComputedStyle(x).{part}")
        rgb = np.array(re.findall(r"[\d.]+", colour)[:3], float) / 255
        return ((rgb + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722] + 0.05  # as in WCAG

    page.goto("playground.html")
    player = page.frame_locator("iframe")
    inks = [(page.locator(name), "color") for name in ("#times data", "#code", "#run", ".hint")]
    inks += [(player.locator(name), "color") for name in ("#status", "figcaption", "td")]
    inks += [(player.locator("text"), "fill"), (page.locator(".device"), "backgroundColor")]
    for theme in ("dark", "light"):
        expect(page.locator("#stages")).to_be_visible()
        ground = luminance(page.locator("body"), "backgroundColor")
        assert (ground < 0.1) == (theme == "dark")
        contrasts = [luminance(*ink) / ground for ink in inks]
        assert np.maximum(contrasts, np.reciprocal(contrasts)).min() >= 4.5, theme
        page.evaluate("document.documentElement.dataset.theme = 'light'")


def test_it_says_so_if_python_cannot_be_loaded_and_tries_again_at_the_next_change(page):
    page.context.route("**/networkx.whl", lambda route: route.abort(), times=1)
    page.goto("playground.html")
    expect(page.locator("#status.fault")).to_contain_text("Python failed")
    button(page, "Back to Fig. 1").click()
    assert_native_times(page, figure_1())


def test_from_disk_it_says_that_it_needs_a_server(browser, page):
    with browser.new_page() as from_disk:
        from_disk.goto((SITE / "playground.html").as_uri())
        expect(from_disk.get_by_text("This page needs a server")).to_be_visible()
        expect(from_disk.locator("#desk")).to_be_hidden()
    page.goto("playground.html")
    expect(page.get_by_text("This page needs a server")).to_be_hidden()


@pytest.mark.parametrize(
    "name",
    ["index", "notebooks/01_example", "notebooks/04_graph_and_mwis", "notebooks/06_algorithm_3"],
)
def test_a_page_links_to_it_and_loads_nothing_of_it(page, name):
    asked = []
    page.context.on("request", lambda request: asked.append(request.url))
    page.goto(f"{name}.html", wait_until="networkidle")
    assert not [url for url in asked if "playground" in url]
    with page.context.expect_event("request", lambda request: "pyodide" in request.url):
        page.locator("article a[href$='playground.html']").first.click()
