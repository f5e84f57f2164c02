"""What a sweep has to compute, and the names under which each run is saved."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from clnc.errors import InputError, InvalidSchedule, number, whole
from clnc.loop import MAX_EFFORT, solve
from clnc.measures import Measures, measure
from clnc.schemes import SCHEMES, find_scheme, scheme_name
from clnc.setting import Setting, generate
from clnc.sweeps.fingerprint import code_digest, scheme_digest
from clnc.verification import verify
from clnc.view import Scheme

MAX_RUNS = 1_000_000
MAX_SEED = 2**32 - 1
MAX_VALUES = 10_000_000  # schemes * points * runs


class Job(NamedTuple):
    """Some runs of one scheme at one point. It holds all that a worker needs."""

    key: str
    name: str
    scheme: str | Scheme
    setting: Setting
    seed: int
    runs: tuple[int, ...]
    engine: str
    effort: float
    code: str


@dataclass(frozen=True)
class Plan:
    """A checked request. Make one with `make_plan`."""

    setting: Setting
    vary: dict[str, list[Any]]
    schemes: dict[str, str | Scheme]
    runs: int
    seed: int
    engine: str
    effort: float

    @cached_property
    def points(self) -> list[Setting]:
        """The setting at each point, the last varied parameter changing fastest."""
        grid = product(*self.vary.values())
        return [self.setting.replace(**dict(zip(self.vary, row, strict=True))) for row in grid]

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What saved work must agree on to be reused. The engine changes no result."""
        fixed = {k: value for k, value in asdict(self.setting).items() if k not in self.vary}
        identity = {"varied parameters": sorted(self.vary), "seed": self.seed, **fixed}
        identity |= {"effort": self.effort, "code": code_digest()}
        return identity | {f"scheme {k}": scheme_digest(each) for k, each in self.schemes.items()}

    def key(self, name: str, point: Setting) -> str:
        """The name of one scheme's runs at one point."""
        return json.dumps([name, *(getattr(point, parameter) for parameter in sorted(self.vary))])

    def job(self, name: str, point: Setting, runs: Iterable[int]) -> Job:
        common = (self.seed, tuple(runs), self.engine, self.effort, self.identity["code"])
        return Job(self.key(name, point), name, self.schemes[name], point, *common)


def make_plan(
    setting: Setting,
    vary: Mapping[str, Iterable[Any]],
    schemes: Iterable[str | Scheme] | Mapping[str, str | Scheme],
    runs: int,
    seed: int,
    engine: str,
    effort: float,
) -> Plan:
    """Check every argument before any work starts."""
    if not isinstance(vary, Mapping):
        raise InputError("vary must map each parameter's name to its values")
    values = {
        name: [getattr(setting.replace(**{name: value}), name) for value in _listed(given)]
        for name, given in vary.items()
    }
    chosen = list(schemes.values()) if isinstance(schemes, Mapping) else _listed(schemes)
    names = list(map(str, schemes) if isinstance(schemes, Mapping) else map(scheme_name, chosen))
    for kind, items in {**values, "schemes": names}.items():
        if not items:
            raise InputError(f"{kind} needs at least one value")
        item, uses = Counter(items).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{kind} lists {item!r} twice")
    for name, scheme in zip(names, chosen, strict=True):
        find_scheme(scheme, engine)
        if name in SCHEMES and name != scheme:
            raise InputError(f"{name!r} names one of clnc's own schemes; give yours another name")
    runs = whole("runs", runs, 1, MAX_RUNS)
    size = len(names) * runs * math.prod(map(len, values.values()))
    whole("schemes x points x runs", size, 1, MAX_VALUES)
    seed, effort = whole("seed", seed, 0, MAX_SEED), number("effort", effort, 0, MAX_EFFORT)
    return Plan(setting, values, dict(zip(names, chosen, strict=True)), runs, seed, engine, effort)


def problem_seed(seed: int, run: int) -> int:
    """The seed of a run's problem and scheme: the same for all schemes and points."""
    return seed * MAX_RUNS + run


def perform(job: Job) -> list[Measures]:
    """Solve a job's runs. A scheme that is not clnc's own has each schedule verified."""
    if job.code != code_digest():
        raise InputError("a worker has other code than this process; install one version on all")
    results = []
    for run in job.runs:
        seed = problem_seed(job.seed, run)
        problem = generate(job.setting, seed)
        try:
            schedule = solve(problem, job.scheme, seed, engine=job.engine, effort=job.effort)
            if callable(job.scheme):
                verify(problem, schedule)
        except InvalidSchedule as error:
            rule = f"{error.rule} (scheme {job.name}, problem seed {seed})"
            raise InvalidSchedule(rule, error.slot) from None
        results.append(measure(problem, schedule))
    return results


def _listed(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
