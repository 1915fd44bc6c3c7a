"""Formats that people have and fepost does not read, each with the way round it."""

from pathlib import Path

from fepost.model.common.errors import InputError

_WAYS = {
    ".odb .fil .sim": "an Abaqus result. Export its modes to the fepost HDF5 layout",
    ".cdb .db .mechdb .wbpj .wbpz": "an Ansys model or project. Give the .rst of its modal analysis",
    ".rth .rmg": "a thermal or magnetic Ansys result. Give the .rst of a modal analysis",
    ".mode .f06": "a solver's companion file. Give the .rst or .op2 beside it; this one is found by itself",
    ".xdb .pch": "Nastran output of another kind. Write an .op2 with PARAM,POST,-1",
    ".h3d": "an Altair result. Write an .op2 with OUTPUT,OP2",
    ".xls .ods .numbers": "a workbook of another kind. Save it as .xlsx or CSV",
    ".zip .gz .7z .bz2 .xz": "an archive. Unpack it",
    ".dxd .d7d .sie .s3t .ldsf .ide .tdm .hdf4": "a logger's own format. Export it as CSV, UFF, RPC III, TDMS or MDF",
    ".mp3 .flac .ogg .m4a": "compressed sound. Give the logger's WAV or CSV",
    ".pdf .docx .png .jpg": "a document or a picture. Copy its table into a text file",
}


def refuse_unsupported(path: Path) -> None:
    for suffixes, way in _WAYS.items():
        if path.suffix.lower() in suffixes.split():
            raise InputError(f"fepost does not read {path.suffix} files here: it is {way}.")
