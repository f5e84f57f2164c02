"""Fit the constants of one recipe of `clnc-plus` or `rlnc-plus`, and try them on other problems.

It minimises the mean log completion time by CMA-ES. Every generation meets new problems, with seeds
below 1,000,000. The rounded result is then compared with the start on seeds from there up.
"""

import argparse
import json
import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pkgutil import resolve_name
from typing import Any

import cmaes
import loky
import numpy as np

import clnc
from clnc_lab.better.plus import Recipe, fading_slot, static_slot
from clnc_lab.intervals import typical_ratio
from clnc_lab.sweeps.plan import problem_seed
from clnc_lab.sweeps.workers import pool_of
from study.inputs.cells import SEED

POPULATION = 12
FIRST_STEP = 0.25  # the standard deviation of each constant's logarithm in the first generation


def draw(sites: list[str], choices: dict[str, list[Any]], seed: int) -> clnc.Problem:
    """A random cell, or new caches on one of the sites, with one of each parameter's values."""
    rng = random.Random(seed)  # NumPy's streams of this seed belong to the problem
    changes = {name: rng.choice(each) for name, each in choices.items()}
    if not sites:
        return clnc.generate(seed=seed, **changes)
    return clnc.redraw(clnc.read_problem(rng.choice(sites)), seed, **changes)


def constants(recipe: Recipe, fading: bool) -> dict[str, float]:
    """What is fitted. A constant of 0 stands for an effect that is switched off, and stays so."""
    own = ("boost_db", "correction", "time_price") if fading else ("boost_db",)
    named = recipe.weights._asdict() | {name: getattr(recipe, name) for name in own}
    return {name: value for name, value in named.items() if value and value is not True}


def with_constants(recipe: Recipe, named: dict[str, Any]) -> Recipe:
    weights = {name: value for name, value in named.items() if name in recipe.weights._fields}
    others = {name: value for name, value in named.items() if name not in weights}
    return replace(recipe, weights=recipe.weights._replace(**weights), **others)


def time_s(make: Callable[[int], clnc.Problem], job: tuple[Recipe, int]) -> float:
    recipe, seed = job
    problem = make(seed)
    plan = static_slot if problem.fading_seed is None else fading_slot
    scheme = partial(plan, recipe=recipe.scaled(1, problem.devices))
    return clnc.solve(problem, scheme, seed).completion_time


def tune(
    start: Recipe, make: Callable[[int], clnc.Problem], generations: int, problems: int, trials: int
) -> None:
    first = constants(start, fading=make(0).fading_seed is not None)
    search = cmaes.CMA(np.log([*first.values()]), FIRST_STEP, seed=0, population_size=POPULATION)
    with pool_of(loky.cpu_count()) as pool:

        def times_s(candidates: list[Iterable[float]], seeds: Iterable[int]) -> np.ndarray:
            named = (dict(zip(first, each, strict=True)) for each in candidates)
            jobs = product([with_constants(start, each) for each in named], seeds)
            found = pool.map(partial(time_s, make), jobs, chunksize=4)
            return np.reshape(list(found), (len(candidates), -1))

        means = []
        for generation in range(generations):
            asked = [search.ask() for _ in range(POPULATION)]
            seeds = range(generation * problems, (generation + 1) * problems)
            losses = np.log(times_s([np.exp(each) for each in asked], seeds)).mean(axis=1)
            search.tell(list(zip(asked, losses, strict=True)))
            means.append(search.mean.copy())
            print(f"generation {generation + 1} of {generations}", flush=True)
        # The losses are noisy, so the mean wanders, and its later places are averaged.
        best = [float(f"{each:.2g}") for each in np.exp(np.mean(means[generations // 2 :], axis=0))]
        held_out = [problem_seed(SEED, run) for run in range(trials)]
        ratio = typical_ratio(*times_s([best, first.values()], held_out))
    print(*(f"{name}={value:g}" for name, value in zip(first, best, strict=True)), sep=", ")
    print(f"On {trials} other problems, they typically take {ratio} of the start's time.")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.tune", description=__doc__)
    add = parser.add_argument
    add("recipe", help="the one to start from, such as plus:FADING or coded:STATIC")
    add("--vary", nargs="+", default=[], metavar="NAME=V1,V2", help="each problem takes one value")
    add("--sites", nargs="+", default=[], metavar="PROBLEM", help="in place of random cells")
    add("--generations", type=int, default=30, help="default %(default)s")
    add("--problems", type=int, default=32, help="in each generation; default %(default)s")
    add("--trials", type=int, default=200, help="problems for the comparison; default %(default)s")
    options = parser.parse_args(arguments)
    counts = (options.generations, options.problems, options.trials)
    if min(counts) < 1 or options.generations * options.problems > problem_seed(SEED, 0):
        parser.error(
            "each count must be at least 1, and the tuning seeds must stay below 1,000,000"
        )
    try:
        start = resolve_name(f"clnc_lab.better.{options.recipe}")
        pairs = (item.partition("=") for item in options.vary)
        choices = {name: json.loads(f"[{text}]") for name, _, text in pairs}
        tune(start, partial(draw, options.sites, choices), *counts)
    except (ImportError, AttributeError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
