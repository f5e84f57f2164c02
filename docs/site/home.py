"""The front page: the README, with the course put first and the commands after the findings."""

import re
from pathlib import Path

import nbformat

import lesson

_LAST_OF_THE_MAIN_PATH = 7
_LAST_OF_THE_PAPER = "10"


def page(root: Path, notebooks: list[Path]) -> str:
    readme = lesson.linked((root / "README.md").read_text(encoding="utf-8"))
    top, _, rest = readme.partition("## What we found\n")
    title, introduction, others = top.split("\n\n", 2)
    caveat, fence, commands = others.partition("```sh")
    findings, heading, rest = rest.partition("\n## ")
    cells = [(path, cell) for path in notebooks for cell in nbformat.read(path, 4).cells]
    for path, cell in cells:
        if name := cell.metadata.get("picture", {}).get("name"):
            image = f"](figures/{name}.png)\n"
            files = lesson.figure_files(cell.metadata.picture, path, "")
            findings = findings.replace(image, f"{image}\n{files}\n")
    course = (root / "docs/site/home.md").read_text(encoding="utf-8")
    course = course.format(main_path=_main_path("\n".join(cell.source for _, cell in cells)))
    parts = [title, introduction, course, caveat, findings, "## Run it yourself"]
    return "\n\n".join([*parts, fence + commands, heading + rest, *_menu(readme, notebooks)])


def _main_path(course: str) -> str:
    """The first rows of notebook 0's map."""
    rows = re.findall(r"^\| (\[\d+\. .*?\])\((\w+\.ipynb)\) \| (.*?) \|", course, re.MULTILINE)
    first = rows[:_LAST_OF_THE_MAIN_PATH]
    return "\n".join(f"| {title}(notebooks/{name}) | {asks} |" for title, name, asks in first)


def _menu(readme: str, notebooks: list[Path]) -> list[str]:
    """The README's table of docs gives the order of the manual."""
    of_the_paper = [path for path in notebooks if path.name[:2] <= _LAST_OF_THE_PAPER]
    parts = {
        "The paper": [f"notebooks/{path.name}" for path in of_the_paper],
        "Going further": [f"notebooks/{path.name}" for path in notebooks[len(of_the_paper) :]],
        "Try it": ["playground"],
        "Manual": re.findall(r"^\| \[.+\]\((docs/\w+\.md)\) \|", readme, re.MULTILINE),
        "Reference": [
            *("downloads", "reference", "docs/references.bib"),
            *("Source code <clnc>", "Our additions <clnc_lab>"),
        ],
    }
    return [
        "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *names, "```"])
        for caption, names in parts.items()
    ]
