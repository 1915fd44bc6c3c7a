"""RPC III time histories."""

from pathlib import Path

import numpy as np

from fepost.model.common.errors import InputError
from fepost.model.common.limits import check_limit
from fepost.readers.files import damaged
from fepost.readers.tables.table import Channel, Table, choose_channel

_KIND = "an RPC III time history"
_BLOCK, _ENTRY, _KEY = 512, 128, 32
_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


def read(path: Path, channel: Channel) -> Table:
    """Without a DATA_TYPE key the samples are 16-bit integers."""
    try:
        header, start = _header(path)
        channels, group = int(header["CHANNELS"]), int(header["PTS_PER_GROUP"])
        samples, step = int(header["FRAMES"]) * int(header["PTS_PER_FRAME"]), float(header["DELTA_T"])
        dtype = np.dtype(_ORDERS[header["FORMAT"]] + _TYPES[header.get("DATA_TYPE", "SHORT_INTEGER")])
        samples = min(int(header.get("SAMPLES") or samples), samples)  # The last frame is padded.
        check_limit("channels", channels)
        check_limit("samples", samples)
        if min(channels, group, samples, step) <= 0 or header.get("FILE_TYPE", "TIME_HISTORY") != "TIME_HISTORY":
            raise ValueError("its sizes or FILE_TYPE")
        shape = -(-samples // group), channels, group
        if start + shape[0] * channels * group * dtype.itemsize > path.stat().st_size:
            raise damaged(_KIND, f"it declares {samples:,} samples of {channels} channels but holds fewer")
        numbers = range(1, channels + 1)
        labels = [(header.get(f"DESC.CHAN_{n}", ""), f"[{header.get(f'UNITS.CHAN_{n}', '')}]") for n in numbers]
        chosen = choose_channel(labels, channel)
        scale = float(header[f"SCALE.CHAN_{chosen + 1}"]) if dtype.kind == "i" else 1.0
    except (KeyError, ValueError) as error:
        raise error if isinstance(error, InputError) else damaged(_KIND, f"header: {error}") from None
    values = np.memmap(path, dtype, "r", start, shape)[:, chosen].reshape(-1, 1)[:samples].astype(float) * scale
    return Table(np.asarray(values), (labels[chosen],), np.arange(samples) + 1, 1 / step, kind="history")


def _header(path: Path) -> tuple[dict[str, str], int]:
    """Its entries, and where the data start."""

    def entries(data: bytes) -> dict[str, str]:
        fields = [(data[at : at + _KEY], data[at + _KEY : at + _ENTRY]) for at in range(0, len(data), _ENTRY)]
        pairs = [[part.split(b"\0")[0].decode("cp1252", "replace").strip() for part in pair] for pair in fields]
        return {key: value for key, value in pairs if key}

    with path.open("rb") as stream:
        size = int(entries(stream.read(_BLOCK))["NUM_HEADER_BLOCKS"]) * _BLOCK
        if not _BLOCK <= size <= min(path.stat().st_size, 1 << 26):
            raise ValueError("NUM_HEADER_BLOCKS")
        stream.seek(0)
        return entries(stream.read(size)), size
