"""Run every class and method on adversarial updates, and check every answer against an oracle.

    python -m tools.evidence --seconds 600
    python -m tools.evidence --endurance 100000000

The exit status is 1 on a wrong answer, and the message says how to play that game again.
"""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from . import endurance
from .games import VARIANTS, play, play_for


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=[*VARIANTS], metavar="NAME")
    parser.add_argument("--game", type=int, help="play this one game until it fails or time is up")
    parser.add_argument("--endurance", type=int, metavar="UPDATES", help="so many plain updates")
    options = parser.parse_args()
    if not __debug__:
        parser.error("the checks are assertions, which -O removes")
    if options.game is not None:
        end = time.monotonic() + options.seconds
        for _ in play(options.only[0], options.game):
            if time.monotonic() > end:
                return 0

    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        seeds = [(options.seed * 1000 + job) * 10**6 for job in range(options.jobs)]
        if options.endurance:
            shares = [-(-options.endurance // options.jobs)] * options.jobs
            return report_endurance(sum(pool.map(endurance.play_until, shares, seeds), Counter()))
        jobs = [pool.submit(play_for, options.only, options.seconds, seed) for seed in seeds]
        results = [job.result() for job in jobs]
    updates = sum((result[0] for result in results), Counter())
    queries = Counter(name for name, _ in set().union(*(result[1] for result in results)))
    print(f"{'Checked updates, by nodes':38}{'6 to 16':>12}{'to 64':>10}{'to 200':>9}  queries")
    for name in options.only:
        small, medium, large = (updates[name, *size] for size in ((0, 0), (1, 0), (1, 1)))
        print(f"{name:38}{small:12,}{medium:10,}{large:9,}{queries[name]:9}")
    print(f"{updates.total():,} updates checked, and no answer was wrong")
    return 0


def report_endurance(updates):
    print(f"{'Checked updates, by nodes':38}{'6 to 16':>12}{'200 to 399':>12}")
    for name in endurance.NAMES:
        print(f"{name:38}{updates[name, False]:12,}{updates[name, True]:12,}")
    print(f"{updates.total():,} updates checked, and no answer was wrong")
    return 0


if __name__ == "__main__":
    sys.exit(main())
