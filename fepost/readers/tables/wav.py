"""WAV files. They state no unit."""

import warnings
from pathlib import Path

import numpy as np

from fepost.model.loads.signals import FULL_SCALE
from fepost.readers.files import library_errors
from fepost.readers.tables.table import Channel, Table, choose_channel


def read(path: Path, channel: Channel) -> Table:
    """Whole numbers become fractions of the full scale, and floats stay as they are."""
    from scipy.io import wavfile

    with library_errors("a WAV file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "Reached EOF")
        rate, samples = wavfile.read(path)
        columns = samples.reshape(len(samples), -1)
    values = columns[:, choose_channel([()] * columns.shape[1], channel)]
    if values.dtype.kind != "f":
        limits = np.iinfo(values.dtype)
        half = (float(limits.max) - limits.min + 1) / 2
        values = (values - (limits.min + half)) / half
    return Table.of_array(values, [(path.stem, FULL_SCALE)], float(rate), kind="history")
