"""`optimal`: the true minimum completion time of a small static problem (ours)."""

from clnc.beyond.optimum import exact
from clnc.errors import NotApplicable
from clnc.schedule import Slot
from clnc.view import View

MAX_STEPS = 100_000_000  # stops the rare hard case within a minute or so


def optimal(view: View) -> Slot:
    """Plan the whole schedule in the first slot, then follow it."""
    if "plan" not in view.memory:
        if view.lossy or view.problem.rates is not None:
            raise NotApplicable(
                "optimal needs exact gains and Shannon's rates, unlike this problem"
            )
        if view.fading:
            raise NotApplicable(
                "optimal needs a static channel, and this problem has fading or a trace"
            )
        if not exact.fits(view.problem):
            raise NotApplicable(
                f"optimal is limited to {exact.MAX_DEVICES} devices, and to {exact.MAX_PAIRS} for "
                f"devices x files; this problem has {len(view.has)} x {view.problem.files}"
            )
        bound_s, view.memory["plan"] = exact.shortest(view.problem, MAX_STEPS)
        if view.memory["plan"] is None:
            raise NotApplicable(
                f"optimal reached its limit of {MAX_STEPS:,} search steps; "
                f"the optimum is at least {bound_s:.6g} s"
            )
    return view.memory["plan"][view.index]
