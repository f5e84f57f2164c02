"""What a sweep has to compute, and the names under which each run is saved."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product, starmap
from typing import Any, NamedTuple

from clnc.errors import InputError, number, one_of, whole
from clnc.loop import MAX_EFFORT
from clnc.problem import Problem
from clnc.schedule import Schedule
from clnc.schemes import ENGINES, SCHEMES, BuiltIn, scheme_name
from clnc.view import Scheme
from clnc_lab.digests import Digester
from clnc_lab.fingerprint import edited_since_loading, software
from clnc_lab.sweeps.measures import DESCRIPTIONS
from clnc_lab.sweeps.problem_source import ProblemSource, keywords_of, plain_value

MAX_RUNS = 1_000_000
MAX_SEED = 2**32 - 1
MAX_VALUES = 10_000_000  # schemes * points * runs
_TAKEN = ("scheme", "run", "seed", "problem_seed", *DESCRIPTIONS)

Point = dict[str, Any]  # a value for each varied parameter
Measure = Callable[[Problem, Schedule], float]
Results = dict[tuple[str, int], dict[str, float]]  # (key, run) -> each measure's value
Digests = dict[str, str | None]  # for each scheme's name


class Cell(NamedTuple):
    """One scheme at one point."""

    key: str
    name: str  # of the scheme
    scheme: str | Scheme
    point: Point
    for_problem: Point  # the varied values that its problems take as keywords
    for_scheme: Point  # the varied or given values that a user's scheme takes
    effort: float
    work: float

    def bound_scheme(self) -> str | Scheme:
        if isinstance(self.scheme, str) or not self.for_scheme:
            return self.scheme
        bound: Any = partial(self.scheme, **self.for_scheme)
        bound.__name__ = scheme_name(self.scheme)
        return bound


@dataclass(frozen=True)
class Plan:
    """A checked request. Make one with `make_plan`."""

    source: ProblemSource
    vary: dict[str, list[Any]]
    schemes: dict[str, str | Scheme]
    measures: dict[str, Measure]
    runs: int
    seed: int
    engine: str
    effort: float
    digests: Digests

    @cached_property
    def points(self) -> list[Point]:
        """The last varied parameter changes fastest."""
        return [dict(zip(self.vary, row, strict=True)) for row in product(*self.vary.values())]

    @cached_property
    def cells(self) -> dict[str, Cell]:
        """Each scheme at each point, by its key."""
        return {cell.key: cell for cell in starmap(self._cell, product(self.schemes, self.points))}

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The values that no run varies."""
        values = self.source.described() | {"effort": self.effort}
        return {name: value for name, value in values.items() if name not in self.vary}

    @cached_property
    def identity(self) -> dict[str, Any]:
        """What saved work must agree on to be reused. The engine changes no result."""
        frame = {"problems": self.source.kind, "varied parameters": sorted(self.vary)}
        return frame | {"seed": self.seed} | self.fixed

    def sample(self, point: Point) -> Problem:
        """The first run's problem at a point, but without drawn erasures, which hide its fading."""
        values = self.source.given | self._cell(next(iter(self.schemes)), point).for_problem
        if self.source.kind != "a function":
            values["erasure"] = 0
        return self.source.make(problem_seed(self.seed, 0), **values)

    def _cell(self, name: str, point: Point) -> Cell:
        source, scheme = self.source, self.schemes[name]
        taken = [k for k in point if k in source.names or (source.takes_any and k != "effort")]
        for_problem = {k: point[k] for k in taken}
        offered = source.given | ({} if self.effort == 1 else {"effort": self.effort}) | point
        for_scheme = {name: offered[name] for name in _own_keywords(scheme) if name in offered}
        effort, work = point.get("effort", self.effort), source.work(source.given | for_problem)
        return Cell(key(name, point), name, scheme, point, for_problem, for_scheme, effort, work)


def key(scheme: str, point: Point) -> str:
    """The name of one scheme's runs at one point. 2 and 2.0 are one point."""
    values = (point[parameter] for parameter in sorted(point))
    plain = (int(v) if isinstance(v, float) and v.is_integer() else v for v in values)
    return json.dumps([scheme, *plain])


def problem_seed(seed: int, run: int) -> int:
    """The seed of a run's problem and scheme: the same for all schemes and points."""
    return seed * MAX_RUNS + run


def make_plan(
    source: ProblemSource,
    vary: Mapping[str, Iterable[Any]],
    schemes: Iterable[str | Scheme] | Mapping[str, str | Scheme],
    measures: Mapping[str, Measure],
    runs: int,
    seed: int,
    engine: str,
    effort: float,
) -> Plan:
    """Check every argument before any work starts."""
    if not isinstance(vary, Mapping):
        raise InputError("vary must map each parameter's name to its values")
    if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
        raise InputError("measures must map each name to a function of a problem and a schedule")
    chosen = list(schemes.values()) if isinstance(schemes, Mapping) else _listed(schemes)
    chosen = list(map(_by_name_if_ours, chosen))
    names = list(map(str, schemes) if isinstance(schemes, Mapping) else map(scheme_name, chosen))
    for name, scheme in zip(names, chosen, strict=True):
        if not callable(scheme):  # by its name, since only a worker need load its code
            one_of("scheme", scheme, SCHEMES)
        if name in SCHEMES and name != scheme:
            raise InputError(f"{name!r} names one of clnc's own schemes; give yours another name")
    own = [keyword for scheme in chosen for keyword in _own_keywords(scheme)]
    values = {name: _values(name, _listed(given), source, own) for name, given in vary.items()}
    for name in (*vary, *measures):
        if not isinstance(name, str) or name in _TAKEN or (name in vary and name in measures):
            raise InputError(f"{name!r} cannot name a parameter or a measure; choose another name")
    for kind, items in (*values.items(), ("schemes", names)):
        if not items:
            raise InputError(f"{kind} needs at least one value")
        item, uses = Counter(items).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{kind} lists {item!r} twice")
    runs, engine = whole("runs", runs, 1, MAX_RUNS), one_of("engine", engine, ENGINES)
    size = len(names) * runs * math.prod(map(len, values.values()))
    whole("schemes x points x runs", size, 1, MAX_VALUES)
    seed, effort = whole("seed", seed, 0, MAX_SEED), number("effort", effort, 0, MAX_EFFORT)
    if "effort" in vary and effort != 1:
        raise InputError("effort is both varied and set")
    named = dict(zip(names, chosen, strict=True))
    digests = _digests(source, named, dict(measures))
    return Plan(source, values, named, dict(measures), runs, seed, engine, effort, digests)


def _digests(
    source: ProblemSource, schemes: dict[str, str | Scheme], measures: dict[str, Measure]
) -> Digests:
    """Of all the code and inputs behind each scheme's runs; None where there is any doubt."""
    ours = software()
    shared = Digester().digest(ours, source.make, source.given, measures)
    if shared is None or None in ours or edited_since_loading():
        return dict.fromkeys(schemes)
    return {name: Digester().digest(shared, scheme) for name, scheme in schemes.items()}


def _own_keywords(scheme: str | Scheme) -> list[str]:
    """The keywords that a sweep passes on to a scheme. One that its user has bound stays so."""
    names = () if isinstance(scheme, str) else keywords_of(scheme)[0]
    return [name for name in names if not (isinstance(scheme, partial) and name in scheme.keywords)]


def _values(name: str, given: list[Any], source: ProblemSource, own: list[str]) -> list[Any]:
    if name == "effort":
        return [number(name, value, 0, MAX_EFFORT) for value in given]
    if not source.takes_any:
        one_of("parameter", name, dict.fromkeys([*source.names, "effort", *own]))
    checked = source.checked if name in source.names else plain_value
    values = [checked(name, value) for value in given]
    if len({(isinstance(value, str), isinstance(value, bool)) for value in values}) > 1:
        raise InputError(f"the values of {name} must be all numbers, all bools or all texts")
    return values


def _by_name_if_ours(scheme: Any) -> Any:
    return scheme.name if isinstance(scheme, BuiltIn) and scheme.name in SCHEMES else scheme


def _listed(values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]
