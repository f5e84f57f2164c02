"""The built site's files, the citations, and that a fault in a source stops the build."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from pybtex.database import parse_file
from pybtex.richtext import Text

import clnc

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_every_link_leads_to_a_file_and_to_its_place_in_it():
    links, broken = set(), []
    for page in (path for path in SITE.rglob("*.html") if "_static" not in path.parts):
        for tag in parsed(page).select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            if not url.scheme:
                target = (page.parent / unquote(url.path)).resolve() if url.path else page
                links.add((target, url.fragment))
    for target, place in links:
        if not target.is_file() or (place and not parsed(target).find(id=place)):
            broken.append((target, place))
    assert broken == [] and (SITE / "clnc/graph.py.html", "") in links


def test_the_menu_has_the_course_in_order_and_then_the_whole_manual():
    menu = [link["href"] for link in parsed(SITE / "index.html").select(".bd-sidenav a")]
    course = [f"notebooks/{path.stem}.html" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
    manual = {f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")}
    assert menu[1 : len(course) + 1] == course and manual < set(menu[len(course) :])


def test_the_reference_has_each_public_function_and_class_with_its_docstring():
    page = parsed(SITE / "reference.html")
    for module in (clnc, clnc.graph, clnc.mwis, clnc.plots, clnc.power):
        for name in (name for name in module.__all__ if callable(getattr(module, name))):
            place = f"{module.__name__}.{name}".replace("clnc_lab", "clnc")
            entry = page.find(id=place).find_next_sibling("dd")
            start = re.search(r"[A-Za-z]+", getattr(module, name).__doc__)[0]
            assert start in entry.p.get_text(), name


def test_the_ten_most_used_names_have_an_example_that_runs_by_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sources = (*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/*.md"))
    uses = Counter(re.findall(r"\bclnc\.(\w+)\(", " ".join(p.read_text("utf-8") for p in sources)))
    examples = {
        entry.dt["id"]: block.get_text()
        for entry in parsed(SITE / "reference.html").select("dl.py")
        if (block := entry.select_one(":scope > dd > .highlight-pycon"))
    }
    assert all(f"clnc.{name}(" in examples[f"clnc.{name}"] for name, _ in uses.most_common(10))
    for text in set(examples.values()):
        session = doctest.DocTestParser().get_doctest(text, {}, "an example", None, 0)
        assert doctest.DocTestRunner().run(session).failed == 0


def test_the_reference_describes_a_problem_and_what_solve_returns():
    entry = parsed(SITE / "reference.html").find(id="clnc.solve").find_next_sibling("dd")
    assert re.search(r"problem \(Problem\).*caches.*Returns:", entry.get_text(), re.S)


def test_the_front_page_leads_with_the_course_and_keeps_all_of_the_readme():
    article = parsed(SITE / "index.html").article
    headings = [each.get_text().rstrip("#") for each in article.select("h2")]
    found, *others = re.findall(r"^## (.+)", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert headings == ["The course", found, "Run it yourself", *others]
    assert article.pre.find_parent("section")["id"] == "run-it-yourself"
    assert len(article.select("#the-course td a[href^='notebooks/']")) == 7


def test_each_picture_is_described_in_words():
    pages = (SITE / "index.html", *SITE.glob("notebooks/*.html"))
    texts = [picture["alt"] for page in pages for picture in parsed(page).select("article img")]
    assert len(texts) > 50 and all(len(text.split()) > 8 for text in texts)


def test_each_citation_agrees_with_its_entry_and_each_entry_is_cited():
    texts = [path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))]
    for path in ROOT.glob("notebooks/*.ipynb"):
        texts += [cell.source for cell in nbformat.read(path, 4).cells]
    unwrapped = re.sub(r"(?<!\n)\n(?![\n-])", " ", "\n\n".join(texts))
    pattern = r"(.*?)\[\*([^*]+)\*\]\([./\w]*references\.bib#(\w+)\)(?: \((\d+)\))?"
    citations = [
        citation
        for paragraph in unwrapped.splitlines()
        if "references.bib#" in paragraph
        for citation in re.findall(pattern, paragraph)
    ]
    entries = parse_file(ROOT / "docs/references.bib").entries
    assert {key for _, _, key, _ in citations} == set(entries)
    for before, title, key, year in citations:
        fields, (first, *_) = entries[key].fields, entries[key].persons["author"]
        assert (title, year) == (str(Text.from_latex(fields["title"])), fields.get("year", ""))
        assert first.last_names[-1].strip("{}") in before, key


def small_build(folder, target):
    """Build a site of a few pages, whose README links to `target`, on a machine without npm."""
    for name in ("docs/site", "clnc", "notebooks/study", "build/site"):
        (folder / name).mkdir(parents=True)
    for name in ("LICENSE", "CITATION.cff", ".gitignore", "docs/references.bib"):
        shutil.copy(ROOT / name, folder / name)
    for name, text in {"home.md": "", "downloads.md": "# Files", "archived.txt": "$"}.items():
        (folder / "docs/site" / name).write_text(text)
    (folder / "build/site/index.html").write_text("old")
    (folder / "CHANGELOG.md").write_text("# Changelog")
    (folder / "docs/python.md").write_text("# Python")
    (folder / "docs/site.md").write_text(
        "# Site\n\n## The playground\n\n### Building the playground"
    )
    table = "| [A](docs/python.md) |\n| [S](docs/site.md) |"
    (folder / "README.md").write_text(f"# Home\n\n{table}\n\n[B]({target})")
    env = os.environ | {"CLNC_REPOSITORY": "", "PATH": ""}
    command = [sys.executable, ROOT / "docs/site/make.py"]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_without_npm_the_site_builds_and_says_why_it_has_no_playground(tmp_path):
    ended = small_build(tmp_path, "docs/site.md#the-playground")
    assert ended.returncode == 0 and "no playground, because npm" in ended.stdout
    assert (
        parsed(tmp_path / "build/site/index.html").find("a", string="B")["href"]
        == "playground.html"
    )
    assert (
        "no playground, because npm" in parsed(tmp_path / "build/site/playground.html").get_text()
    )


@pytest.mark.parametrize(
    "target", ["docs/gone.md", "docs/python.md#gone", "clnc/gone.py", "docs/references.bib#gone"]
)
def test_a_broken_link_fails_the_build_and_leaves_the_old_site(target, tmp_path):
    ended = small_build(tmp_path, target)
    (warning,) = re.findall("WARNING.*", ended.stderr)
    assert ended.returncode == 1 and "gone" in warning
    assert [path.read_text("utf-8") for path in (tmp_path / "build").glob("*/*")] == ["old"]
