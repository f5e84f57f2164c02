"""Traces, told gains, losses and rate tables."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import clnc
from cases import awkward
from clnc.schemes import find_scheme
from clnc_lab.sweeps import dataset
from study.examples import toy

SCHEMES = [name for name in clnc.SCHEMES if name != "optimal"]
RADIOS = [
    {"correlation": 0.8},
    {"rates": "lte", "radius_m": 700},
    {"rates": "lte", "radius_m": 300, "fading": False, "min_rate_bps": 2e6},
    {"erasure": 0.3, "fading": False, "radius_m": 150, "rates": [[1e6, 5]]},
    {"correlation": 0.5, "erasure": 0.1, "rates": "lte", "min_rate_bps": 3e6},
]
UP, DOWN = [[None, 10], [None, None]], [[None, None], [None, None]]


def cell(seed, **radio):
    return clnc.generate(seed=seed, **({"devices": 8, "files": 5} | radio))


def plans(schedule):
    """What was decided in each slot, without what came of it."""
    return [
        [
            (t.sender, t.files, t.coefficients, sorted(t.receivers + t.missed))
            for t in slot.transmissions
        ]
        for slot in schedule.slots
    ]


def shannon_link(view):
    """A user's scheme that has never heard of rate tables."""
    sender, receiver = divmod(int((view.snr * view.useful).argmax()), len(view.has))
    file = int((view.has[sender] & ~view.has[receiver]).argmax())
    rate_bps = view.problem.bandwidth_hz * np.log2(1 + view.snr[sender, receiver])
    return clnc.Slot(rate_bps, (clnc.Transmission(sender, (receiver,), (file,)),))


@pytest.mark.parametrize("radio", RADIOS, ids=str)
@pytest.mark.parametrize("scheme", [*SCHEMES, shannon_link, clnc.make_scheme("made")])
def test_every_scheme_keeps_the_rules_and_its_files_read_back(scheme, radio, tmp_path):
    for seed, backoff_db in enumerate([None, 0, 4]):
        problem = cell(seed, **radio)
        schedule = clnc.solve(problem, scheme, effort=0.4, backoff_db=backoff_db)
        assert clnc.verify(problem, schedule, payload_bytes=4) > 0
    problem.write(tmp_path / "p.json")
    schedule.write(tmp_path / "s.json")
    assert clnc.verify(tmp_path / "p.json", tmp_path / "s.json") > 0
    assert clnc.read_schedule(tmp_path / "s.json") == schedule


@pytest.mark.parametrize("scheme", SCHEMES)
def test_awkward_networks_are_finished_too(scheme):
    for seed in range(25):
        problem = awkward(seed, fading=False)
        noise = np.random.default_rng(seed).integers(-6, 7, (2, 12, 6, 6))
        table = [[0.5, -9], [1.5, 0], [2, 10], [6, 20]] if seed % 2 else None
        true_db, told_db = problem.gain_db + noise
        problem = replace(
            problem, trace_db=true_db, known_db=told_db if seed % 3 else None, rates=table
        )
        assert clnc.verify(problem, clnc.solve(problem, scheme, effort=0.4)) > 0


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_plan_depends_on_the_truth_of_its_own_or_a_later_slot(scheme):
    problem, other = (cell(seed, correlation=0.7) for seed in (0, 1))
    before = clnc.solve(problem, scheme)
    for t in (0, 1, 3):
        changed = np.concatenate([problem.trace_db[:t], other.trace_db[t:] - 3])
        after = clnc.solve(replace(problem, trace_db=changed), scheme)
        assert plans(after)[: t + 1] == plans(before)[: t + 1] and after != before
        assert after.slots[t].rate_bps == before.slots[t].rate_bps
    view = clnc.Run(problem).view
    assert view.problem.trace_db is None and view.problem.known_db is None
    assert view.snr == pytest.approx(clnc.channel.snr_of(problem, problem.known_db[0]))


@pytest.mark.parametrize("radio", RADIOS, ids=str)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_choice_follows_the_last_bit(scheme, radio):
    for seed in range(3):
        problem, rng = cell(seed, **radio), np.random.default_rng(seed)
        stacks = {k: getattr(problem, k) for k in ("gain_db", "trace_db", "known_db")}
        moved = {
            k: v * (1 + 2e-16 * rng.choice([-1, 1], v.shape))
            for k, v in stacks.items()
            if v is not None
        }
        before, after = (
            clnc.solve(p, scheme, effort=0.4) for p in (problem, replace(problem, **moved))
        )
        assert plans(after) == plans(before)
        assert after.completion_time == pytest.approx(before.completion_time, rel=1e-9)


@pytest.mark.parametrize("scheme", ["clnc", "ra-idnc", "idnc"])
def test_the_engines_agree_on_a_table(scheme):
    for seed in range(4):
        problem = cell(seed, devices=6, rates="lte", correlation=0.9)
        assert plans(clnc.solve(problem, scheme, engine="readable")) == plans(
            clnc.solve(problem, scheme)
        )


@pytest.mark.parametrize(("scheme", "files"), [("uncoded", 1), ("rlnc", 3)])
def test_a_broadcast_under_erasures_takes_as_long_as_the_formula_says(scheme, files):
    """The slots are the largest of N negative binomial variables, one for each receiver."""
    receivers, erasure, rng = 4, 0.3, np.random.default_rng(0)
    star = np.full((receivers + 1,) * 2, np.nan)
    star[0] = 10
    problem = toy([range(files)] + [[]] * receivers, star, known_db=[star], rates=[[1, 0]])
    times_s = [
        clnc.solve(
            replace(problem, trace_db=np.where(lost, np.nan, star)), scheme, seed
        ).completion_time
        for seed, lost in enumerate(rng.random((300, 40, *star.shape)) < erasure)
    ]
    expected_s = (
        1 - stats.nbinom.cdf(np.arange(200) - files, files, 1 - erasure) ** receivers
    ).sum()
    assert abs(np.mean(times_s) - expected_s) < 3 * stats.sem(times_s)


def test_the_drawn_knowledge_is_the_expectation_of_the_truth():
    problem, exact = clnc.generate(correlation=0.8, erasure=0.25), clnc.generate()
    pairs = ~np.eye(20, dtype=bool)
    true, told = (
        10 ** ((x[:, pairs] - problem.gain_db[pairs]) / 10)
        for x in (problem.trace_db, problem.known_db)
    )
    assert (true == 0).mean() == pytest.approx(0.25, abs=0.01)
    assert np.polyfit(told[true > 0], true[true > 0], 1) == pytest.approx([1, 0], abs=0.03)
    assert stats.kstest((told.ravel() - 0.36) / 0.64, "expon").pvalue > 0.01
    fading = clnc.channel.fading(exact.fading_seed, [5], 20)[0][pairs]
    assert true[5] == pytest.approx(fading * (true[5] > 0))


def test_a_fixed_margin_lowers_the_sinr_but_never_breaks_the_threshold():
    problem = toy([[0], []], UP)
    rate_bps = clnc.solve(problem, backoff_db=3).slots[0].rate_bps
    assert rate_bps == pytest.approx(np.log2(1 + 10**0.7))
    assert clnc.solve(replace(problem, min_rate_bps=3), backoff_db=3).slots[0].rate_bps == 3
    table = replace(problem, rates=[[1, 0], [2, 6], [3, 10]])
    assert [clnc.solve(table, backoff_db=b).slots[0].rate_bps for b in (0, 1, 4, 5, 50)] == [
        3,
        2,
        2,
        1,
        1,
    ]


@pytest.mark.parametrize("error_db", [0, 2.1, 6.1])
def test_the_automatic_margin_finds_a_steady_error(error_db):
    problem = toy([range(60), []], [[0, 20 - error_db], [0, 0]], known_db=[[[0, 20], [0, 0]]])
    ideal_s = 60 / np.log2(1 + 10 ** (2 - error_db / 10))
    assert clnc.solve(problem).completion_time < 1.25 * ideal_s


def link(snr_db):
    return [[None, snr_db], [None, None]]


@pytest.mark.parametrize("rates", [None, [[0.01, -20], [0.1, -12], [3, 9]]], ids=["any", "coarse"])
@pytest.mark.parametrize("snr_db", [-10, 10, 30])
@pytest.mark.parametrize("scheme", ["idnc", "clnc-plus"])
def test_an_outage_takes_at_most_three_times_as_long_as_with_no_margin(scheme, snr_db, rates):
    for down, files in [(3, 1), (7, 30), (13, 1), (30, 1), (34, 8), (150, 2)]:
        trace_db = [DOWN] * down + [link(snr_db)] * files
        radio = {"trace_db": trace_db, "known_db": [link(snr_db)], "rates": rates}
        problem = toy([range(files), []], link(snr_db), **radio)
        least_s = (down + files) / clnc.Run(problem).view.capacity_bps[0, 1]
        assert clnc.verify(problem, clnc.solve(problem, scheme)) < 3 * least_s


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_many_misses_of_a_broadcast_in_an_outage_raise_no_margin(scheme):
    star_db = np.array([[0] * 7] + [[np.nan] * 7] * 6)
    trace_db = [star_db * np.nan] * 30 + [star_db] * 5
    problem = toy([range(3)] + [[]] * 6, star_db, trace_db=trace_db, known_db=[star_db])
    assert clnc.verify(problem, clnc.solve(problem, scheme)) < 2 * (30 + 3)


def test_heavy_erasures_are_not_taken_for_weak_links():
    cells = [cell(seed, devices=6, files=6, fading=False, erasure=0.7) for seed in range(8)]
    for problem in cells:
        learnt, none = (clnc.solve(problem, "idnc", backoff_db=db) for db in (None, 0))
        assert learnt.completion_time < 1.5 * none.completion_time


@pytest.mark.parametrize("error_db", [10, 30, 60])
@pytest.mark.parametrize("scheme", ["idnc", "clnc-plus"])
def test_a_link_far_weaker_than_told_keeps_the_lower_rate_that_helps(scheme, error_db):
    problem = toy([range(10), []], link(20 - error_db), known_db=[link(20)])
    ideal_s = 10 / np.log2(1 + 10 ** (2 - error_db / 10))
    assert clnc.verify(problem, clnc.solve(problem, scheme)) < 4 * ideal_s


@pytest.mark.parametrize("frames", [2, 3, 8])
def test_the_probes_keep_step_with_no_trace(frames):
    for up in range(frames):
        trace_db = [link(3) if frame == up else DOWN for frame in range(frames)]
        problem = toy([[0], []], UP, trace_db=trace_db, known_db=[UP])
        assert len(clnc.solve(problem, "idnc").slots) < 200


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_link_that_is_told_of_but_dead_is_left_for_a_relay(scheme):
    """Device 0's broadcasts keep reaching device 1, long after they have anything new for it."""
    true_db = np.full((4, 4), np.nan)
    true_db[[0, 1, 3, 2], [1, 2, 1, 0]] = 10
    told_db = true_db.copy()
    told_db[0, 2] = 30
    problem = toy([[0], [], [], [0, 1]], true_db, known_db=[told_db])
    assert clnc.verify(problem, clnc.solve(problem, scheme)) > 0


def told_late(holds, trace_db):
    mean_db = np.full(trace_db.shape[1:], 10)
    return toy(holds, mean_db, trace_db=trace_db, known_db=np.roll(trace_db, 1, axis=0))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_weaker_link_gets_a_turn_in_the_only_frame_in_which_it_works(scheme):
    trace_db = np.full((3, 3, 3), np.nan)
    trace_db[:2, 0, 2], trace_db[0, 1, 2] = 10, 15
    problem = told_late([[0], [0], []], trace_db)
    schedule = clnc.solve(problem, scheme)
    assert clnc.verify(problem, schedule) > 0 and len(schedule.slots) < 100


@pytest.mark.parametrize("scheme", SCHEMES)
def test_short_traces_that_can_be_finished_are_finished(scheme):
    finished = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shape = (2 + seed % 4, 4, 4)
        trace_db = np.where(rng.random(shape) < 0.45, rng.choice([5, 10, 15], shape), np.nan)
        try:
            problem = told_late([[0], [0], [], []], trace_db)
        except clnc.InputError:
            continue
        finished += clnc.verify(problem, clnc.solve(problem, scheme, effort=0.1)) > 0
    assert finished > 30


def test_senders_that_drown_each_other_unknown_to_the_scheme_take_turns():
    told_db = np.full((4, 4), np.nan)
    told_db[[0, 1], [2, 3]] = 20
    problem = toy([[0], [0], [], []], np.full((4, 4), 20), known_db=[told_db], min_rate_bps=2)
    assert clnc.verify(problem, clnc.solve(problem, "clnc")) > 0


@pytest.mark.parametrize(
    "radio",
    [{"trace_db": [DOWN]}, {"rates": [[1, 11]]}, {"trace_db": [UP, DOWN], "known_db": [DOWN, UP]}],
    ids=str,
)
def test_a_radio_that_can_never_deliver_is_refused(radio):
    with pytest.raises(clnc.InputError, match=r"file 0 cannot reach device 1: .*ever has a rate"):
        toy([[0], []], UP, **radio)


def test_a_run_that_gets_nowhere_ends():
    problem = toy([[0], []], UP, known_db=[[[None, 20], [None, None]]])
    with pytest.raises(clnc.InputError, match="file 0 does not reach device 1"):
        clnc.solve(problem, backoff_db=0)
    with pytest.raises(clnc.InputError, match="no useful link reaches the lowest rate"):
        clnc.solve(toy([[0], []], UP, fading_seed=0, rates=[[1, 40]]))


@pytest.mark.parametrize("radio", RADIOS, ids=str)
@pytest.mark.parametrize(
    "scheme",
    [shannon_link, *map(find_scheme, ["clnc-plus", "rlnc-plus"])],
    ids=lambda scheme: scheme.__name__,
)
def test_a_run_steps_as_solve_does(scheme, radio):
    problem = cell(3, devices=4, **radio)
    run, again, total_s = clnc.Run(problem), clnc.Run(problem), 0
    while not run.done:
        slot = run.adapt(scheme(run.view))
        run.copy(true_future=True).step(slot)
        total_s += run.step(slot)
    schedule = clnc.solve(problem, scheme)
    assert run.schedule().slots == schedule.slots
    assert [total_s, sum(map(again.step, schedule.slots))] == pytest.approx(
        [schedule.completion_time] * 2
    )


@pytest.mark.parametrize(
    ("slot", "change", "rule"),
    [
        (0, {"rate_bps": 2}, "a silent slot must have the rate 1"),
        (
            0,
            {"transmissions": [{"sender": 0, "power": 1, "files": [0], "receivers": [1]}]},
            "told capacity",
        ),
        (1, {"rate_bps": 1}, "device 1 did not miss"),
        (1, {"rate_bps": 1.5}, "not in the rate table"),
        (1, {"transmissions": []}, "nobody sends, though"),
        (
            1,
            {"transmissions": [{"sender": 0, "power": 1, "files": [0], "receivers": [1]}]},
            "over the capacity",
        ),
    ],
)
def test_verify_knows_the_radios_rules(root, slot, change, rule):
    schedule = json.loads((root / "tests/stored/schedule-2.json").read_text())
    schedule["slots"][slot] |= change
    with pytest.raises(clnc.InvalidSchedule, match=f"slot {slot}: .*{rule}"):
        clnc.verify(root / "tests/stored/problem-2.json", schedule)


@pytest.mark.parametrize(
    "radio", [{"rates": [[1, 0]]}, {"known_db": [UP]}, {"trace_db": [UP]}], ids=str
)
def test_the_optimum_and_the_bound_refuse_real_radios(radio):
    for refuser in (clnc.lower_bound, lambda problem: clnc.solve(problem, "optimal")):
        with pytest.raises(clnc.InputError):
            refuser(toy([[0], []], UP, **radio))


def test_version_1_keeps_its_own_use_of_the_new_keys(tmp_path):
    toy([[0], []], UP, extra={"rates": "fast"}).write(tmp_path / "p.json")
    with pytest.warns(UserWarning, match="rates is a text"):
        problem = clnc.read_problem(tmp_path / "p.json")
    assert problem.ideal and problem.extra == {"rates": "fast"}


def test_the_commands_sweep_and_draw_a_real_radio(command):
    line = "sweep --devices 5 --files 3 --schemes clnc --runs 3 --workers 1 --out r.nc"
    varied = "--vary rates=shannon,lte,1e5@-9/1e6@3 correlation=0.8,1"
    assert command(f"{line} {varied}")[0] == command(f"{line} {varied} --runs 4")[0] == 0
    lost = dataset.load("r.nc").lost_share.sum(["scheme", "rates", "run"])
    assert lost[0] > 0 == lost[1]
    assert "erasure 0.0 and not 0.1" in command(f"{line} {varied} --runs 4 --set erasure=0.1")[2]
    assert command("generate --devices 6 --files 3 --set correlation=0.5 --out p.json")[0] == 0
    assert command("solve p.json --backoff-db 1 --out s.json")[0] == 0
    assert (
        command("plot p.json s.json --out s.png")[0]
        == command("plot p.json s.json --out s.html")[0]
        == 0
    )
    assert "lost share" in command("compare p.json")[1]
