"""The computing of one sweep: check the saved runs, do the missing ones, and save them as they come."""

import time
from collections.abc import Collection
from functools import partial

from tqdm import tqdm

from clnc_lab.sweeps import jobs, saved
from clnc_lab.sweeps.journal import Journal
from clnc_lab.sweeps.plan import Plan, Results
from clnc_lab.sweeps.workers import Runner

_SAVE_EVERY_S = 0.5


class Work:
    def __init__(
        self, plan: Plan, runner: Runner, bar: bool, journal: Journal | None = None
    ) -> None:
        self.plan, self.runner, self.bar, self.journal = plan, runner, bar, journal

    def stale(self, store: saved.Store, redo: Collection[str]) -> set[str]:
        """The schemes whose runs in a store must be computed again."""
        names = saved.changed(self.plan, store) | set(redo)
        others = saved.wanted(self.plan, saved.without(store.results, names))
        fresh = self._compute(saved.spot_checks(self.plan, others), "checking saved runs")
        return names | saved.differences(self.plan, others, fresh).keys()

    def complete(self, results: Results) -> Results:
        runs = range(self.plan.runs)
        missing = {key: [r for r in runs if (key, r) not in results] for key in self.plan.cells}
        return results | self._compute(missing, "", len(results), self.journal)

    def _compute(
        self, runs: dict[str, list[int]], label: str, done: int = 0, journal: Journal | None = None
    ) -> Results:
        """With a journal, a failure ends only its scheme's runs at its point, and is raised last."""
        results: Results = {}
        unsaved: Results = {}
        failed: dict[str, jobs.Failure] = {}
        saved_at, total = 0.0, sum(map(len, runs.values()))
        bar = partial(tqdm, unit="run", smoothing=0.02, disable=not (self.bar and total))
        with bar(desc=label, total=done + total, initial=done) as meter:
            try:
                for new, failures in self.runner(jobs.make_jobs(self.plan, runs, failed)):
                    results |= new
                    unsaved |= new
                    meter.update(len(new))
                    for key, failure in failures.items():
                        if key not in failed or failure.run < failed[key].run:
                            failed[key] = failure
                        meter.set_postfix_str(f"failed: {self.plan.cells[key].name}")
                    if failed and not journal:
                        break
                    if journal and time.monotonic() - saved_at > _SAVE_EVERY_S:
                        journal.add(unsaved)
                        unsaved, saved_at = {}, time.monotonic()
            finally:
                if journal:
                    journal.add(unsaved)
        if failed:
            key = next(key for key in self.plan.cells if key in failed)
            advice = " Other runs are saved; mend it or leave it out, and sweep again."
            raise jobs.explained(self.plan, key, failed[key], advice if self.journal else "")
        return results
