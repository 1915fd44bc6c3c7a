"""Judge a range of seeds: a line for each that fails, and a tally.

For the job of a seed, call `generator.generate(seed).job`, or `relations.pair(seed)` for both jobs of a relation.
"""

import argparse
import time

from tests.oracles.referee import files, judging, margins, relations, responses, rulings

WORK = {
    "jobs": judging.judge,
    "relations": relations.relate,
    "short": relations.relate_short,
    "margins": margins.turn,
    "files": files.relate_files,
    "responses": responses.relate_responses,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.oracles.referee", description=__doc__)
    parser.add_argument("what", nargs="?", choices=list(WORK), default="jobs")
    parser.add_argument("start", type=int)
    parser.add_argument("stop", type=int, help="the first seed that is left out")
    parser.add_argument("--all", action="store_true", help="print every ruling, not only the wrong ones")
    arguments = parser.parse_args()
    work = WORK[arguments.what]
    shown = rulings.OUTCOMES if arguments.all else [rulings.WRONG]

    reports, started = [], time.process_time()
    for seed in range(arguments.start, arguments.stop):
        reports.append(work(seed))
        if reports[-1].having(*shown):
            print(reports[-1].line(*shown), flush=True)
    for quantity, counts in rulings.tally(reports).items():
        print(f"{quantity}: " + ", ".join(f"{counts[outcome]} {outcome}" for outcome in rulings.OUTCOMES))
    print(f"{len(reports)} seeds in {time.process_time() - started:.0f} s of processor time")
    return int(any(report.having(rulings.WRONG) for report in reports))


if __name__ == "__main__":
    raise SystemExit(main())
