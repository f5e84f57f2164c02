"""The paper's five schemes under any reading of its prose."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import clnc
from clnc import channel
from clnc.schemes import BuiltIn, broadcast, built_in
from clnc.tables import MAX_DEVICES
from clnc.view import Scheme
from clnc_lab.kernels import compiled

# Each open question with its two answers, ours first. These five are keywords of `make_scheme`.
OF_ALGORITHM_3: dict[str, list[Any]] = {
    "first_sender": ["heaviest set", "most receivers"],
    "compare": ["common rate", "capacities"],
    "search": ["each rate", "whole graph"],
    "wants": ["at the start", "now"],
    "weigh_receivers": [True, False],
}
CHOICES = OF_ALGORITHM_3 | {
    "baseline_sender": ["heaviest set", "most receivers"],
    "broadcast_rate": ["all devices", "scheduled devices"],
    "idnc_senders": ["one", "several"],
}
DEFAULT = {question: answers[0] for question, answers in CHOICES.items()}
_BEARING_ON = {
    "clnc": list(OF_ALGORITHM_3),
    "ra-idnc": ["baseline_sender", "search", "wants"],
    "idnc": ["idnc_senders"],
    "rlnc": ["broadcast_rate"],
    "uncoded": ["broadcast_rate"],
}


def departures(name: str, reading: Mapping[str, Any]) -> dict[str, Any]:
    """The answers of a reading that change one scheme."""
    return {k: reading[k] for k in _BEARING_ON[name] if reading.get(k, DEFAULT[k]) != DEFAULT[k]}


def scheme(name: str, reading: Mapping[str, Any]) -> BuiltIn:
    """One of the paper's schemes under a reading. If that changes it, it gets another name."""
    ours, answers = built_in(name), departures(name, reading)
    if not answers:
        return ours
    other = replace(ours, name=f"{name}, read otherwise", whole_run=None)
    if name == "idnc":
        return replace(other, plan=idnc_with_several_senders)
    if name in ("rlnc", "uncoded"):
        return replace(other, plan=partial(_at_its_receivers_rate, getattr(broadcast, name)))
    max_senders = 1 if name == "ra-idnc" else MAX_DEVICES
    keywords = {"first_sender" if k == "baseline_sender" else k: v for k, v in answers.items()}
    if keywords == {"first_sender": "most receivers"}:  # the same slots as below, but far sooner
        kernel = compiled.Algorithm3(max_senders, most_receivers=True)
        return replace(other, plan=kernel, whole_run=kernel.whole_run)
    return replace(other, plan=clnc.make_scheme(other.name, max_senders=max_senders, **keywords))


def _at_its_receivers_rate(plan: Scheme, view: clnc.View) -> clnc.Slot:
    """A broadcast that waits only for the devices which it schedules."""
    (packet,) = plan(view).transmissions
    return clnc.Slot(min(view.capacity_bps[packet.sender, packet.receivers].tolist()), (packet,))


def idnc_with_several_senders(view: clnc.View) -> clnc.Slot:
    """`idnc` again and again on the devices still idle, all at full power."""
    idle, packets = np.ones(len(view.has), dtype=bool), []
    while (rest := replace(view, snr=view.snr * np.outer(idle, idle))).useful.any():
        (packet,) = compiled.idnc(rest).transmissions
        idle[[packet.sender, *packet.receivers]] = False
        packets.append(packet)
    groups = {packet.sender: packet.receivers for packet in packets}
    sinr = clnc.power.worst_sinr(view.snr, groups, np.ones(len(groups))).min()
    return clnc.Slot(channel.capacity_bps(sinr, view.problem.bandwidth_hz), tuple(packets))
