"""Files as people save them."""

import tempfile
from pathlib import Path

import fepost
from fepost.job.spec.job_file import load_job
from fepost.readers.tables.signals import read_psd, read_record
from tests.oracles.saved_files import JOB_VARIANTS, PSD_TEXT, RECORD_TEXT, TABLE_VARIANTS
from tests.support import EXAMPLES
from validation.markdown import table

KINDS = {
    "PSD table": (PSD_TEXT, TABLE_VARIANTS, lambda path: [*(psd := read_psd(path)).frequencies, *psd.values]),
    "Record": (RECORD_TEXT, TABLE_VARIANTS, lambda path: [(record := read_record(path)).sample_rate, *record.values]),
    "Job file": ((EXAMPLES / "bracket/job.toml").read_text(), JOB_VARIANTS, lambda path: load_job(path).echo()),
}


def sections():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, (text, variants, read) in KINDS.items():
            path, outcomes = Path(folder) / "saved.txt", []
            for change in variants.values():
                path.write_bytes(change(text))
                try:
                    outcomes.append(read(path))
                except fepost.InputError:
                    outcomes.append(None)
            right, refused = outcomes.count(outcomes[0]), outcomes.count(None)
            assert right + refused == len(variants)
            rows.append([kind, len(variants), right, refused, len(variants) - right - refused])
    yield "## Files as people save them\n\nThe variants are listed in `tests/oracles/saved_files.py`."
    yield table(["File", "Variants", "Read as the clean file", "Refused", "Misread"], rows)
