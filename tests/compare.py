"""Compares gridpact with an independent formulation on seeded random cases.

python tests/compare.py --cases 1000 --first-seed 5000
"""

import argparse
import multiprocessing
import sys
import traceback
from functools import partial

from independent.comparison import SECONDS, differences

from gridpact._solver import interior, thinning


def treat_as_large():
    interior._WORTH_CONDENSING = 0
    thinning._LONG, thinning._LONGEST, thinning._SHORTEST = 9, 4, 3


def examined(options, seed):
    times = []
    try:
        faults = differences(seed, options.solver, times)
    except Exception:
        faults = [traceback.format_exc(limit=-2)]
    seconds = sum(times)
    return seed, faults + [f"took {seconds:.0f} s"] * (seconds > options.seconds), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seed", type=int, nargs="+", help="only these cases")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="the most for gridpact")
    parser.add_argument("--workers", type=int, help="by default, one a core")
    parser.add_argument("--as-large", action="store_true", help="fold, merge and thin each model")
    options = parser.parse_args()
    seeds = options.seed or range(options.first_seed, options.first_seed + options.cases)
    failed, times = 0, []
    with multiprocessing.Pool(
        options.workers, treat_as_large if options.as_large else None
    ) as pool:
        for seed, faults, seconds in pool.imap_unordered(partial(examined, options), seeds):
            failed += bool(faults)
            times.append((seconds, seed))
            for fault in faults:
                print(f"seed {seed}: {fault}", flush=True)
    print("gridpact's slowest case took {:.1f} s (seed {}).".format(*max(times)))
    print(f"{len(seeds) - failed} passed, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
