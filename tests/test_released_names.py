"""A program written for any release still finds what it uses, and may call it as it did."""

import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

import clnc
from tools.pin_release import flags, parameters

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))


def breaks(old, new):
    """The parameters through which a call that was right before could now fail, or mean more."""
    if new is None:
        return old

    def by_place(words):
        return words[: words.index("*")] if "*" in words else words

    changed = [word for word in old if word not in new and word != "*"]
    moved = [
        a for a, b in zip(by_place(old), [*new, *old], strict=False) if a != b and "*" not in a
    ]
    needed = [word for word in new if word not in old and "=" not in word and "*" not in word]
    return changed + moved + needed


def fault(name, promised):
    if name == "clnc --scheme":
        return [each for each in promised if each not in clnc.SCHEMES]
    if name.startswith("clnc "):
        return sorted({*promised} - {*flags(name.removeprefix("clnc "))})
    owner, _, member = name.rpartition(".")
    try:
        if member in getattr(resolve_name(owner), "__dataclass_fields__", ()):
            return []
        item = resolve_name(name)
    except (AttributeError, ImportError):
        return ["is gone"]
    return [] if promised is None else breaks(promised, parameters(item))


@pytest.mark.filterwarnings("ignore:clnc.* has moved")
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_can_be_used_as_it_was(release):
    promises = json.loads(release.read_bytes())
    assert len(promises) > 100
    assert {name: found for name, each in promises.items() if (found := fault(name, each))} == {}


@pytest.mark.parametrize(
    ("name", "promised", "found"),
    [
        ("clnc.gone", None, ["is gone"]),
        ("clnc.View.gone", None, ["is gone"]),
        ("clnc solve", ["--seed", "--gone"], ["--gone"]),
        ("clnc --scheme", ["gone"], ["gone"]),
        ("clnc.generate", ["setting=None", "seed=1"], ["seed=1", "seed=1"]),
        ("clnc.generate", ["seed=0", "setting=None"], ["seed=0", "setting=None"]),
        ("clnc.lower_bound", ["problem", "coded=False"], ["coded=False"]),
        ("clnc.verify", ["problem"], ["schedule"]),
        ("clnc.solve", ["problem", "scheme='clnc'", "*", "seed=0"], []),
    ],
)
def test_each_kind_of_break_is_noticed(name, promised, found):
    assert fault(name, promised) == found
