"""Count femcli's false claims on random problems with exact solutions.

python benchmarks/honesty.py --seed 7 --count 600 [--publish]
python benchmarks/honesty.py --seed 7 --show 123 > case.yaml     one problem, to look into
"""

import argparse
import json
import os
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the problems already run on every core
os.environ.setdefault("FEMCLI_THREADS", "1")

from measuring import publish, table
from random_problems.claims import Claim, claims_of, listed_in_vain
from random_problems.drawing import FAMILIES, random_problem

import femcli


@dataclass
class Outcome:
    index: int
    family: str
    claims: list[Claim]
    stopped_by: str | None
    seconds: float
    presumed_in_vain: int  # regular corners that were presumed to be singular


def problem_of(seed, index, only=""):
    """The families take turns; or those whose names hold some words."""
    names = [name for name in FAMILIES if any(word in name for word in only.split(","))]
    return random_problem(seed, index, with_questions=True, family=names[index % len(names)])


def attempt(seed, only, index):
    """Every problem is sound, so a refusal is a false claim too."""
    problem, start = problem_of(seed, index, only), time.perf_counter()
    try:
        result = femcli.solve(problem.case)
        claims, stopped_by = claims_of(problem, result), result.accuracy["stopped_by"]
        presumed = sum(point["presumed"] for point in listed_in_vain(problem, result))
    except femcli.FemcliError as error:
        claims, stopped_by, presumed = [Claim("it is refused", False, error.message)], "a refusal", 0
    return Outcome(index, problem.family, claims, stopped_by, time.perf_counter() - start, presumed)


def row(name, outcomes):
    claims = [claim for outcome in outcomes for claim in outcome.claims]
    ratios = [claim.ratio for claim in claims if claim.ratio is not None] or [0]
    reached = sum(outcome.stopped_by is None for outcome in outcomes)
    false = sum(not claim.holds for claim in claims)
    return [
        name,
        len(outcomes),
        reached,
        f"{len(claims):,}",
        false,
        sum(outcome.presumed_in_vain for outcome in outcomes),
        f"{statistics.median(ratios):.2f}",
        f"{max(ratios):.2f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--only", default="", metavar="WORD,...", help="the families whose names hold one of these")
    parser.add_argument("--show", type=int, metavar="INDEX", help="print one case, and stop")
    parser.add_argument("--publish", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    if options.show is not None:
        case = problem_of(options.seed, options.show, options.only).case
        return print(json.dumps(case, indent=1, default=lambda value: value.item()))
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(partial(attempt, options.seed, options.only), range(options.count)):
            outcomes.append(outcome)
            title = f"problem {outcome.index}, {outcome.family}, {outcome.seconds:.0f} s:"
            for claim in (claim for claim in outcome.claims if not claim.holds):
                print(title, "FALSE:", claim.what, claim.detail, flush=True)
            if outcome.stopped_by:
                print(title, "stopped by", outcome.stopped_by, flush=True)
    rows = [row(name, own) for name in FAMILIES if (own := [o for o in outcomes if o.family == name])]
    heading = [
        "family",
        "problems",
        "reached",
        "claims",
        "false",
        "presumed in vain",
        "true / stated error: median",
        "largest",
    ]
    text = f"Seed {options.seed}.\n\n{table(heading, [*rows, row('all', outcomes)])}"
    if options.publish:
        publish("verification.md", "random", text)
    else:
        print(text)
    sys.exit(any(not claim.holds for outcome in outcomes for claim in outcome.claims))


if __name__ == "__main__":
    main()
