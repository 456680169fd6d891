from pathlib import Path

import pytest

from neurosig import InputError
from neurosig.workflow.folder import staged_folder


@pytest.mark.parametrize("error", [PermissionError(13, "Access is denied"), KeyboardInterrupt()])
def test_a_folder_ends_up_all_old_if_one_file_is_locked(tmp_path, monkeypatch, error):
    for name in ("a.html", "units.csv"):
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def locked(source, target):
        if target == tmp_path / "units.csv":
            raise error
        return replace(source, target)

    def write():
        with staged_folder(tmp_path, []) as stage:
            for name in ("a.html", "b.json", "units.csv"):
                (stage / name).write_text("new")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
        write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "a.html": "old",
        "units.csv": "old",
    }
