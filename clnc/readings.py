"""The questions that the paper's prose leaves open. docs/model.md says what is meant by each."""

import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from clnc.errors import InputError, one_of

__all__ = ["OUR_ANSWERS", "choices", "departures"]


class Reading(NamedTuple):
    """The schemes' switches. Each is off under our own reading, which is assumed."""

    most_receivers: bool = False
    by_capacities: bool = False
    whole_graph: bool = False
    wants_now: bool = False
    unweighted: bool = False
    scheduled_devices: bool = False
    several_senders: bool = False


class Question(NamedTuple):
    """Its two answers, ours first; the switch that the other turns on; and the schemes that ask it."""

    answers: tuple[Any, Any]
    switch: str
    schemes: tuple[str, ...]


OURS = Reading()
QUESTIONS = {
    "first_sender": Question(("heaviest set", "most receivers"), "most_receivers", ("clnc",)),
    "compare": Question(("common rate", "capacities"), "by_capacities", ("clnc",)),
    "search": Question(("each rate", "whole graph"), "whole_graph", ("clnc", "ra-idnc")),
    "wants": Question(("at the start", "now"), "wants_now", ("clnc", "ra-idnc")),
    "weigh_receivers": Question((True, False), "unweighted", ("clnc",)),
    "baseline_sender": Question(("heaviest set", "most receivers"), "most_receivers", ("ra-idnc",)),
    "broadcast_rate": Question(
        ("all devices", "scheduled devices"), "scheduled_devices", ("rlnc", "uncoded")
    ),
    "idnc_senders": Question(("one", "several"), "several_senders", ("idnc",)),
}
OUR_ANSWERS = {key: question.answers[0] for key, question in QUESTIONS.items()}


def choices(scheme: str | None = None) -> dict[str, list[Any]]:
    """The two answers to each question that bears on a scheme, or to every question."""
    return {
        key: list(question.answers)
        for key, question in QUESTIONS.items()
        if scheme is None or scheme in question.schemes
    }


def departures(scheme: str, answers: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some answers that are not ours, and that change this scheme."""
    return {key: other for key, (_, other) in choices(scheme).items() if answers.get(key) == other}


def checked_answer(key: str, answer: object) -> str | bool:
    answers = QUESTIONS[key].answers
    if isinstance(answers[0], str):
        return one_of(key, answer, answers)
    if not isinstance(answer, bool | np.bool_):
        raise InputError(f"{key} must be true or false, not {reprlib.repr(answer)}")
    return bool(answer)
