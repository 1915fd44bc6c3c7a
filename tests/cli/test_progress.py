import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from fepost.runtime.progress import watched_by
from tests.support import analyse, base_event, file_job, history_event, job_of

# Bars appear at once, and each piece of a count takes long, so that the count would last for minutes.
SLOW_COUNT = """
import sys, time
from fepost.cli import main, terminal
from fepost.processing.counting.exact import Ledger
terminal._PATIENCE, add = 0, Ledger.add
Ledger.add = lambda *arguments: (time.sleep(0.5), add(*arguments))
sys.exit(main.main())
"""


def test_set_up_and_hot_spot_work_report_all_their_steps():
    shares = {}

    @contextmanager
    def watcher(label, steps):
        done = []
        yield done.append
        shares[label] = sum(done) / steps

    record = history_event(np.random.default_rng(0).normal(size=300_000), 2000, name="road")
    with watched_by(watcher):
        analyse(job_of(None, base_event(), record, correction="winterstein"))
    for label in ("Modal spectrum", "Modal response", "Moments of the record", "Varied models", "Counting cycles"):
        assert shares[label] == pytest.approx(1, abs=0.01), label


@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_ends_the_count_of_the_hot_spots(tmp_path, threads):
    np.save(tmp_path / "road.npy", np.random.default_rng(0).normal(size=1_000_000))
    job = file_job(tmp_path, history_event("road.npy", 2000), correction="winterstein")
    command = [sys.executable, "-c", SLOW_COUNT, "run", job, "--no-images", "--threads", threads]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        assert any("Counting cycles" in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        try:
            assert "stopped" in child.communicate(timeout=30)[1] and child.returncode == 130
        finally:
            child.kill()
    assert not (tmp_path / "results").exists()
