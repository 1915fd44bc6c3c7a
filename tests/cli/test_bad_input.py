"""Each exits 2 with one message, and leaves the earlier results whole."""

import numpy as np
import pytest

from tests.support import (
    ROOT,
    SPEC,
    base_event,
    file_job,
    job_of,
    model_datasets,
    random_model,
    stress_psd,
    write_h5,
    write_job,
)

LINES = np.linspace(20, 500, 9)
MODEL = {"file": "model.h5", "units": "mm-t-s", "damping": 0.02}


def with_model(**changes):
    return lambda folder: job_of({key: value for key, value in (MODEL | changes).items() if value is not None})


def with_load(**changes):
    return lambda folder: job_of(MODEL, {"duration": 1, "load": [base_event()["load"][0] | changes]})


def with_event(**changes):
    return lambda folder: job_of(MODEL, base_event(**changes))


def with_dataset(name, change):
    def make(folder):
        datasets = model_datasets(random_model())
        write_h5(folder / "model.h5", datasets | {name: change(datasets[name].copy())})
        return job_of(MODEL)

    return make


def poked(index, value):
    def change(array):
        array[index] = value
        return array

    return change


def with_psd(change):
    def make(folder):
        write_h5(
            folder / "psd.h5",
            {"stress_psd/frequencies": LINES, "stress_psd/values": change(stress_psd(random_model(), LINES))},
        )
        return job_of({}, {"duration": 1, "stress_psd": "psd.h5"})

    return make


def with_file(name, contents, job):
    def make(folder):
        (folder / name).write_bytes(contents)
        return job(folder)

    return make


def with_coordinates(values):
    def make(folder):
        write_h5(
            folder / "q.h5", {"modal_coordinates/values": values}, {"modal_coordinates/values": {"sample_rate": 100}}
        )
        return job_of(MODEL, {"duration": 1, "modal_coordinates": "q.h5"})

    return make


CASES = {
    "missing file": (with_model(file="modle.h5"), ["modle.h5", "Did you mean 'model.h5'"]),
    "truncated file": (
        with_file("cut.frd", (ROOT / "tests/data/beam.frd").read_bytes()[:4000], with_model(file="cut.frd")),
        ["cut.frd", "line"],
    ),
    "NaN stress": (with_dataset("modes/stress", poked((2, 7, 1), np.nan)), ["model.h5", "mode 3", "index 7"]),
    "NaN frequency": (with_dataset("modes/frequencies", poked(1, np.nan)), ["model.h5", "frequencies"]),
    "too few frequencies": (with_dataset("modes/frequencies", lambda f: f[:3]), ["3 modes", "stress for 4"]),
    "another mesh": (with_dataset("modes/stress", lambda s: s[:, :5]), ["5 points", "mesh has 12"]),
    "bad connectivity": (with_dataset("mesh/connectivity", poked(0, 99)), ["connectivity"]),
    "too few coordinates": (with_coordinates(np.ones((50, 3))), ["q.h5", "3 modal coordinates", "4 modes"]),
    "NaN coordinate": (with_coordinates(poked((20, 1), np.nan)(np.ones((50, 4)))), ["q.h5", "sample 21"]),
    "negative PSD": (with_load(psd=[[20, 1], [50, -1]]), ["load 1", "negative"]),
    "negative nodal PSD": (with_psd(lambda psd: -psd), ["psd.h5", "negative", "20 Hz"]),
    "non-Hermitian PSD": (with_psd(poked((4, 2, 0, 1), 1e3j)), ["psd.h5", "index 4", "140 Hz", "Hermitian"]),
    "NaN nodal PSD": (with_psd(poked((4, 0, 0, 0), np.nan)), ["psd.h5", "NaN"]),
    "unknown key": (with_model(dampng=0.02), ["job.toml", "Did you mean 'damping'"]),
    "unknown section": (lambda folder: job_of(MODEL) | {"analyses": {}}, ["Did you mean 'analysis'"]),
    "unknown method": (lambda folder: job_of(MODEL, method="dirlick"), ["analysis.method", "'dirlik'"]),
    "single brackets": (lambda folder: job_of(MODEL) | {"event": base_event()}, ["[[event]]"]),
    "zero damping": (with_model(damping=0), ["damping", "0.02"]),
    "damping in per cent": (with_model(damping=2), ["damping", "0.02 for 2 %"]),
    "too few dampings": (with_model(damping=[0.02, 0.02]), ["2 ratios for 4 modes"]),
    "no damping": (with_model(damping=None), ["damping"]),
    "no units": (with_model(units=None), ["units", "mm-t-s"]),
    "force unit on a base": (with_load(unit="N"), ["base acceleration"]),
    "unit against the header": (
        with_file("a.csv", b"f,PSD [(m/s^2)^2/Hz]\n20,1\n50,1\n", with_load(psd="a.csv")),
        ["a.csv", "m/s2"],
    ),
    "unknown node": (
        lambda folder: job_of(
            MODEL, {"duration": 1, "load": [{"node": 99, "direction": "z", "unit": "N", "psd": SPEC}]}
        ),
        ["node 99"],
    ),
    "two kinds of event": (with_event(stress_psd="model.h5"), ["event"]),
    "bad duration": (with_event(duration="8 fortnights"), ["duration", "fortnights"]),
    "negative duration": (with_event(duration=-1), ["duration"]),
    "excess kurtosis": (with_event(kurtosis=0.5), ["kurtosis"]),
    "one name twice": (lambda folder: job_of(MODEL, base_event(name="a"), base_event(name="a")), ["Rename"]),
    "Basquin exponent": (lambda folder: job_of(MODEL, material={"slope": 0.1}), ["slope", "Basquin"]),
}


@pytest.mark.parametrize("case", CASES)
def test_bad_input(cli, tmp_path, case):
    assert cli("run", file_job(tmp_path), "--no-images")[0] == 0
    before = {file.name: file.read_bytes() for file in (tmp_path / "results").iterdir()}
    make, words = CASES[case]
    code, output, error = cli("run", write_job(tmp_path / "job.toml", make(tmp_path)))
    message = error.splitlines()[-1]
    assert (code, output) == (2, "") and message.startswith("fepost: error: ")
    assert all(word in message for word in words), message
    assert before == {file.name: file.read_bytes() for file in (tmp_path / "results").iterdir()}


def test_other_commands(cli, tmp_path):
    job = file_job(tmp_path)
    (tmp_path / "broken.toml").write_text("[model\n")
    for arguments, word in [
        (("run", tmp_path / "broken.toml"), "line 1"),
        (("run", tmp_path), "not a regular file"),
        (("run", job, "--out", job), "not a folder"),
        (("run", job, "--threads", 0), "threads"),
        (("run", job, "--method", "magic"), "unknown method"),
        (("info", tmp_path / "none.frd"), "not found"),
        (("convert", tmp_path / "model.h5", tmp_path / "model.h5"), "another file"),
        (("example", tmp_path), "would be overwritten"),
        (("record", job, "--slope", 3), "job.toml"),
        (("view", tmp_path), "result.vtu"),
    ]:
        code, _, error = cli(*arguments)
        assert code == 2 and word in error
