"""What Windows and killed runs do to the results folder, as far as it can be imitated."""

import errno
import os
import stat
from pathlib import Path

import pytest

from fepost import InputError
from fepost.writers import atomic
from fepost.writers.staging import staging

FILES = ("a.csv", "b.csv")


def write(folder, text):
    with atomic.new_folder(folder, FILES) as fresh:
        for name in FILES:
            (fresh / name).write_text(text)
        return fresh.parent.stat().st_mode


def test_files_are_staged_with_the_rights_of_any_new_folder(tmp_path):
    (tmp_path / "plain").mkdir()
    assert stat.S_IMODE(write(tmp_path / "results", "new")) == stat.S_IMODE((tmp_path / "plain").stat().st_mode)


def test_a_folder_that_denies_access_is_tried_once(tmp_path, monkeypatch):
    tries, make = [], Path.mkdir

    def deny(path, **options):
        if path == tmp_path:
            return make(path, **options)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", deny)
    with pytest.raises(InputError, match="permissions"):
        write(tmp_path / "results", "new")
    assert len(tries) == 1


def test_a_file_that_is_open_elsewhere_loses_nothing(tmp_path, monkeypatch):
    write(tmp_path / "results", "old")
    replace = os.replace

    def held(source, target):
        if Path(source) == tmp_path / "results/b.csv":
            raise PermissionError(errno.EACCES, "It is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(atomic, "_swap", lambda *arguments: False)
    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(InputError, match=r"b\.csv: is open in another program.*results-2"):
        write(tmp_path / "results", "new")
    for folder, text in (("results", "old"), ("results-2", "new")):
        assert [(tmp_path / folder / name).read_text() for name in FILES] == [text, text]


def test_a_killed_run_is_cleared_away_and_a_living_one_is_not(tmp_path):
    (killed := tmp_path / ".fepost-partial-killed").mkdir()
    (killed / ".lock").touch()
    with staging(tmp_path, tmp_path / "other") as living:
        write(tmp_path / "results", "new")
        assert living.exists() and not killed.exists()
