"""python -m benchmarks [NAME ...]: print a row for each comparison."""

import argparse
import compileall
import tempfile
from pathlib import Path

import fepost
from benchmarks import checks, counting, criteria, files, moments, planes, real_jobs, responses, scaling, time_domain

BENCHMARKS = {
    "moments": moments.five_modes,
    "many-modes": moments.many_modes,
    "planes": planes.csv_planes,
    "whole-run": planes.whole_run,
    "shear-normal": criteria.shear_normal,
    "psd-modes": real_jobs.many_modes,
    "long-history": real_jobs.long_history,
    "paper": real_jobs.papers_case,
    "first-minute": real_jobs.first_minute,
    "checks": checks.million_points,
    "events": checks.kinds_of_event,
    "nodal-psd": files.nodal_psds,
    "frf": responses.two_gigabytes,
    "static-cases": responses.static_cases,
    "frd": files.frd,
    "maps": files.maps,
    "rainflow": time_domain.one_record,
    "model-rainflow": time_domain.whole_model,
    "counted": counting.million_points,
    "peaks": time_domain.von_mises_peaks,
    "scaling": scaling.tenfold,
    "duration": scaling.duration,
    "start": scaling.start,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    compileall.compile_dir(Path(fepost.__file__).parent, quiet=1)  # As an install does.
    print("| Name | Work | fepost | Beside | Ratio |\n|---|---|---|---|---|")
    for name in parser.parse_args().names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="fepost-benchmark-") as folder:
            for row in BENCHMARKS[name](Path(folder)):
                print("|", " | ".join((f"`{name}`", *row)), "|", flush=True)
