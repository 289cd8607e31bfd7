"""Run the property tests on far more seeds than the test suite has time for.

    python benchmarks/properties.py [KIND[=COUNT] ...] [--first SEED] [--workers N]

Without a kind, it makes 20,000 solves and 500 fits. It prints how often each ending was met, and each broken rule with
its seed. `tests/` has the rules, in the module that each kind below calls.
"""

import argparse
import logging
import os
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import campaigns
import common
import fits
import listed
import sheets
import solves


def _solve(seed: int, folder: Path) -> list[str]:
    endings = []
    for kind, ending, steps in solves.check(seed):
        endings.append(f"{kind}: {ending}, ok after {steps}" if steps else f"{kind}: {ending}")
    return endings


#: Each kind's usual count, and the check that gives the endings of one seed.
KINDS = {
    "solves": (20_000, _solve),
    "fits": (500, fits.check),
    "sheets": (3000, lambda seed, folder: [sheets.check(seed, folder)]),
    "lists": (2000, lambda seed, folder: listed.check(seed)),
    "campaigns": (500, lambda seed, folder: campaigns.check(folder, seed, figures=seed % 20 == 0)),
    "small_simulations": (40, lambda seed, folder: [campaigns.check_simulation(folder, seed)]),
    "any_simulations": (100, lambda seed, folder: campaigns.check(folder, seed, particles=True, walltime="15s")),
}


def _endings(kind: str, seed: int) -> Counter[str]:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return Counter(KINDS[kind][1](seed, Path(folder)))
        except Exception:
            print(f"{kind}, seed {seed}:", traceback.format_exc(limit=-1), sep="\n", flush=True)
            return Counter(["broken"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", default=["solves", "fits"], help=", ".join(KINDS))
    parser.add_argument("--first", type=int, default=1000, help="the first seed; the test suite has those below 1000")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    given = parser.parse_args()
    for word in given.kinds:
        kind, _, count = word.partition("=")
        if kind not in KINDS:
            parser.error(f"{kind} is none of {', '.join(KINDS)}")
        seeds = range(given.first, given.first + int(count or KINDS[kind][0]))
        with ProcessPoolExecutor(given.workers) as pool:
            endings = sum(pool.map(partial(_endings, kind), seeds, chunksize=1 + len(seeds) // 500), Counter())
        common.report(f"of {len(seeds):,} {kind}, broken", endings.pop("broken", 0), high=0)
        for ending, times in sorted(endings.items()):
            print(f"  {times:7,}  {ending}", flush=True)


if __name__ == "__main__":
    main()
    common.finish()
