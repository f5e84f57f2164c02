import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import clnc
from study.examples import figure_1

NAMES = ("</script><b>", "<!--", "a & b", '"quoted"', "RUN_AS_JSON", "\u2028\u00e9")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.run = [], None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.run is None and self.tags and self.tags[-1][1].get("id") == "run":
            self.run = json.loads(data)


@pytest.mark.parametrize("scheme", ["clnc", "rlnc"])
def test_the_page_holds_the_whole_run_and_its_names_as_data(scheme, command, tmp_path):
    problem = replace(figure_1(), device_names=NAMES, file_names=NAMES[:4])
    schedule = clnc.solve(problem, scheme)
    problem.write("p.json")
    schedule.write("s.json")
    assert command("plot p.json s.json --out run.html")[0] == 0
    page = Page((tmp_path / "run.html").read_text(encoding="utf-8"))
    assert not [tag for tag, attrs in page.tags if tag == "b" or {"src", "href"} & set(attrs)]
    assert page.run["devices"] == list(NAMES)
    slots = page.run["slots"]
    decoded = sorted(pair for slot in slots for pair in slot["decoded"])
    assert decoded == np.argwhere(~problem.has).tolist() and slots[-1]["needed"] == 0
    assert sum(slot["length_s"] for slot in slots) == pytest.approx(schedule.completion_time)


def test_the_page_counts_only_wanted_files_as_needed(root, tmp_path):
    problem = clnc.read_problem(root / "tests/stored/problem-3.json")
    clnc.plots.replay(problem, clnc.solve(problem, "optimal"), tmp_path / "run.html")
    run = Page((tmp_path / "run.html").read_text(encoding="utf-8")).run
    assert run["unwanted"] == [[2], [0, 1, 2], [1, 2]]
    played = [(slot["decoded"], slot["needed"]) for slot in run["slots"]]
    assert played == [([[1, 0]], 1), ([[2, 0]], 0)]
