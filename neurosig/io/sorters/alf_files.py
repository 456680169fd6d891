"""Which files make up an ALF object: each attribute's latest revision, with all its parts."""

import re
from dataclasses import dataclass
from pathlib import Path

from neurosig.data import InputError
from neurosig.data.checks import listing
from neurosig.io.columns import natural_order

UNREVISED = "unrevised"

# A namespace such as `_ibl_` may come first, and a part's name or a data set's id before the extension.
_NAME = re.compile(
    r"(?P<namespace>_[a-zA-Z0-9]+_)?(?P<object>\w+)\.(?P<attribute>\w+)(?P<extra>(?:\.[\w-]+)*)\.(?:npy|pqt|csv|tsv)"
)
_ID = re.compile(r"\.[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


@dataclass(frozen=True)
class Attribute:
    """The files of one attribute. `revision` is its folder's name, or empty if it was never revised."""

    revision: str
    files: list[Path]

    def parts(self) -> list[Path]:
        """Return the files to join. Those that are versions of one another are an error."""
        # One table is often kept in two formats.
        files = [file for file in self.files if file.suffix == self.files[-1].suffix]
        matches = [match for file in files if (match := _NAME.fullmatch(file.name))]
        parts = {_ID.sub("", match["extra"]) for match in matches}
        if files[1:] and (
            len(parts) < len(files) or "" in parts or len({match["namespace"] for match in matches}) > 1
        ):
            raise InputError(
                f"{listing(file.name for file in files)} in {files[0].parent} are versions of the same data, "
                "not parts of it. Move all but one away."
            )
        return files


def is_revision(folder: Path) -> bool:
    """Tell whether a folder is named as a revision is, such as `#2024-05-06#`."""
    return len(folder.name) > 2 and folder.name[0] == folder.name[-1] == "#"


def revisions(folder: Path) -> list[str]:
    """Return the names of a folder's revisions, oldest first."""
    return sorted(
        (member.name for member in folder.iterdir() if is_revision(member) and member.is_dir()), key=_age
    )


def attributes(folder: Path, name: str, until: str | None = None) -> dict[str, Attribute]:
    """Return an object's attributes, newest first, as of the revision `until`; the empty one is unrevised."""
    found: dict[str, Attribute] = {}
    for revision in reversed(["", *revisions(folder)]):
        if until is not None and is_older(until, revision):
            continue
        for file in sorted((folder / revision).glob(f"*{name}.*"), key=lambda file: natural_order(file.name)):
            match = _NAME.fullmatch(file.name)
            if match and match["object"] == name:
                attribute = found.setdefault(match["attribute"], Attribute(revision, []))
                if attribute.revision == revision:
                    attribute.files.append(file)
    return found


def is_older(revision: str, other: str) -> bool:
    """Tell whether one revision came before another."""
    return _age(revision) < _age(other)


def _age(revision: str) -> str:
    return revision.strip("#")
