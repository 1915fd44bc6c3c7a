"""The examples and the ParaView plugin: inside the package in a wheel, beside it in a checkout."""

import shutil
from pathlib import Path

from fepost.model.common.errors import InputError, require_choice

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped(name: str) -> Path:
    return _PACKAGE / name if (_PACKAGE / name).exists() else _PACKAGE.parent / name


def copy_example(name: str, folder: Path) -> None:
    """No file of the user's is overwritten."""
    examples = shipped("example_models")
    require_choice("example", name, sorted(job.parent.name for job in examples.glob("*/job.toml")))
    files = [file for file in (examples / name).iterdir() if file.is_file()]
    try:
        for file in files:
            if (folder / file.name).exists() and (folder / file.name).read_bytes() != file.read_bytes():
                raise InputError(f"{folder / file.name}: exists and would be overwritten. Choose a new folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
