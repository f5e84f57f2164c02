"""How long the playground takes to answer at its limit. Give it the page's address on a server."""

import os
import sys
import time

import numpy as np
from playwright.sync_api import Page, sync_playwright

from playground import MAX_DEVICES, race

SEEDS, DEMAND_RATIOS = range(20), (0.5, 0.7, 0.9)
# The time from a change until all five schemes have answered, as the page's own clock has it.
ANSWER_S = """async scene => {
    const {setScene} = await import("./playground/editor.js"), start = performance.now();
    setScene(scene);
    while (document.querySelector("#times [aria-busy=true]")) await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""


def answer_s(page: Page, seed: int, demand_ratio: float) -> float:
    """For a cell with no threshold, whose graph is the largest."""
    largest = {"devices": [None] * MAX_DEVICES, "files": len(race.FILE_NAMES), "threshold": 0}
    return page.evaluate(ANSWER_S, race.random_cell(largest, seed, demand_ratio=demand_ratio))


def main(address: str) -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=os.environ["CHROMIUM"]).new_page()
        start_s = time.perf_counter()
        page.goto(address)
        page.get_by_text("The verifier accepts all five").wait_for()
        print(f"first answer: {time.perf_counter() - start_s:.1f} s")
        for ratio in DEMAND_RATIOS:
            times_s = [answer_s(page, seed, ratio) for seed in SEEDS]
            print(
                f"{ratio:.0%} wanted: median {np.median(times_s):.2f} s, most {max(times_s):.2f} s"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
