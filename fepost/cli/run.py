"""Compute a job: damage, life and their scatter at every point."""

import argparse
import gc
import math
from pathlib import Path
from typing import Any

from fepost.cli.first_run import first_run
from fepost.cli.terminal import progress_bars, say
from fepost.model.common.findings import finding_line
from fepost.model.loads.units import seconds

_OVERRIDES = ("criterion", "method", "correction", "slope")
_NEW_OBJECTS = 50_000  # Between two collections. Loading kernels and drawing make many more.
_STRICT_CODES = {"pass": 0, "doubt": 3, "fail": 4}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", type=Path, metavar="JOB.toml")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/ beside the job")
    parser.add_argument("--no-images", action="store_true", help="draw no maps or plots")
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask scheduler's workers")
    parser.add_argument("--strict", action="store_true", help="exit with 3 for a doubt, and 4 if the part fails")
    overrides = parser.add_argument_group("in place of the job's values")
    for name in _OVERRIDES:
        overrides.add_argument(f"--{name}", type=float if name == "slope" else str)
    overrides.add_argument("--duration", help="of the whole duty cycle, such as 3600 or '8 h'")


def execute(options: argparse.Namespace) -> int:
    gc.disable()  # The imports make many objects and no garbage: collecting costs a tenth of a small run.
    from fepost.writers.maps import renderer_for

    with renderer_for(not options.no_images, options.threads) as renderer:
        from fepost.job.run import compute_and_write, results_folder
        from fepost.job.spec.job_file import Overrides

        gc.freeze()
        gc.set_threshold(_NEW_OBJECTS)
        gc.enable()

        duration = None if options.duration is None else seconds(options.duration)
        overrides = Overrides(**{name: getattr(options, name) for name in _OVERRIDES}, duration=duration)
        folder = results_folder(options.job, options.out)
        with first_run(options.threads), progress_bars() as progress:
            result = compute_and_write(
                options.job,
                folder,
                renderer,
                overrides=overrides,
                threads=options.threads,
                scheduler=options.scheduler,
                progress=progress,
                say=say,
            )
    _print_summary(result.summary, folder)
    return _STRICT_CODES[result.summary["verdict"]] if options.strict else 0


def _print_summary(summary: dict[str, Any], folder: Path) -> None:
    from fepost.writers.answer import answer
    from fepost.writers.wording import headline, margin_number, number, place_of, shown_findings

    print(f"\n{headline(summary)}")
    _print_findings([finding for finding in shown_findings(summary) if finding["level"] == "doubt"])
    print()
    for label, text in answer(summary).items():
        print(f"  {label:<20}{text}")
    _print_events(summary)
    deciding = summary["margin"]["place"]["index"]
    by_margin = sorted(summary["hotspots"], key=lambda spot: math.inf if spot["margin"] is None else spot["margin"])
    if others := [spot for spot in by_margin if spot["index"] != deciding][:4]:
        print("\nOther hot spots")
    for spot in others:
        margin, place = margin_number(spot["margin"]), place_of(spot, summary)
        print(f"  {spot['rank']:>2}  margin {margin:<8} damage {number(spot['damage']):<9} {place}")
    _print_findings([finding for finding in shown_findings(summary) if finding["level"] != "doubt"])
    print(f"\nResults are in {folder}: open report.html, or result.vtu in ParaView.")


def _print_events(summary: dict[str, Any]) -> None:
    from fepost.writers.wording import event_length, load_levels, number, probe_levels

    rows = [["Event", "Kind", "Length", "Damage", "RMS", "Peak", "Loads"]]
    for event, there in zip(summary["events"], summary["margin"]["events"]):
        at_worst = [number(there[key]) for key in ("damage", "stress_rms", "stress_peak")]
        rows.append([event["name"], event["kind"], event_length(event), *at_worst, load_levels(event)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    print("\nEvents in their order, at the worst place")
    for row in rows:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
    if probes := [probe for probe in summary["probes"] if probe["acceleration_rms"]]:
        print("\nProbes")
    for probe in probes:
        print(f"  {probe['name']}, event '{probe['event']}': {probe_levels(probe, summary)}")


def _print_findings(findings: list[dict[str, Any]]) -> None:
    if findings:
        print()
    for finding in findings:
        print(finding_line(finding))
