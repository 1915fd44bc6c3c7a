import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fepost
from fepost.processing.counting import rainflow as module
from fepost.processing.counting.rainflow import Counter

peer = pytest.importorskip("rainflow")


def table(record):
    ranges, _, counts = fepost.rainflow(record)
    return {value: counts[ranges == value].sum() for value in np.unique(ranges)}


def test_the_worked_example_of_astm_e1049():
    assert table([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        ([], {}),
        ([3], {}),
        ([2, 2, 2, 2], {}),
        ([0, 5], {5: 0.5}),
        ([0, 1, 1, 2, 7], {7: 0.5}),
        ([1, 1, 4, 4, 4, 0, 0], {3: 0.5, 4: 0.5}),
        ([0, 1e-200, 2e-200, 0], {2e-200: 1.0}),
    ],
)
def test_flat_monotonic_and_short_records(record, expected):
    assert table(record) == expected


@given(st.integers(0, 10**6), st.integers(20, 3000), st.integers(1, 200), st.booleans())
def test_cycles_equal_the_rainflow_package_in_pieces_of_any_size(seed, length, piece, coarse):
    record = np.random.default_rng(seed).normal(size=length).cumsum()
    record = record.round() if coarse else record
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_PIECE", piece)
        found = np.column_stack(fepost.rainflow(record))
    np.testing.assert_array_equal(found, [cycle[:3] for cycle in peer.extract_cycles(record)])


def test_a_long_decay_stays_in_the_residue():
    record = (-1.0) ** np.arange(100_000) * np.linspace(2, 1, 100_000)
    ranges, _, counts = fepost.rainflow(record)
    np.testing.assert_allclose(ranges, np.abs(np.diff(record)))
    assert (counts == 0.5).all()


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=60), st.integers(3, 20))
def test_a_closed_residue_gives_the_cycles_of_the_record_begun_at_its_top(values, piece):
    record, counter, found = np.array(values, float), Counter(1, closed=True), []
    for start in range(0, max(len(record) - 2, 1), piece):
        found.append(counter.feed(record[None, start : start + piece + 2], start + piece + 2 >= len(record))[1])
    cycles = np.concatenate(found)
    ranges, _, counts = fepost.rainflow(np.append(np.roll(record, -record.argmax()), record.max()))
    assert [cycles[:, 2] @ cycles[:, 0] ** k for k in (0, 1, 4)] == [counts @ ranges**k for k in (0, 1, 4)]
    np.testing.assert_array_equal(np.abs(np.diff(record[cycles[:, 3:].astype(int)]))[:, 0], cycles[:, 0])
