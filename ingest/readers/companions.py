"""The other files of a recording, which may have been renamed since its header was written."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from scalpgraph.ingest.file_errors import require_content, sibling
from scalpgraph.problems import Problem


class Companion(NamedTuple):
    """A file that was found, and a sentence if it may be the wrong one."""

    path: Path
    doubts: tuple[Problem, ...] = ()


def find_companion(header: Path, stated: str, *, own_name_first: bool = False) -> Companion | None:
    """The file that a header names, or the one that shares the header's name.

    Where both exist, the named one is read, unless it has a header of its own beside it: a header
    that was copied or renamed still names the files of the recording that it came from.

    Args:
        header: The file that names the other.
        stated: That name, with or without a folder.
        own_name_first: Whether the format's program prefers the header's name in any case.
    """
    name = re.split(r"[/\\]", stated)[-1]
    if not name:
        return None
    named, own = beside(header, name), beside(header, header.stem + Path(name).suffix)
    if named is None or named == own:
        return Companion(own) if own else None
    claimant = sibling(header, named.stem + header.suffix)
    if own is None:
        shared = Problem(
            "shared_data_file",
            f"It reads {named.name}, which by its name belongs to {claimant and claimant.name}. If "
            f"it was renamed, put its own file beside it as {header.stem}{named.suffix}.",
        )
        return Companion(named, (shared,) if claimant and claimant != header else ())
    chosen, other = (own, named) if own_name_first or claimant else (named, own)
    doubt = Problem(
        "rival_data_files",
        f"It names {named.name}, and {own.name} lies beside it too. {chosen.name} is read. If that "
        f"is wrong, put this recording in a folder with {other.name} and without {chosen.name}.",
    )
    return Companion(chosen, (doubt,))


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that lies beside `path`. A link without content is refused."""
    found = next(filter(None, (sibling(path, name) for name in names)), None)
    if found and not found.exists():
        require_content(found)
    return found


class Links:
    """Files under the extensions that a library insists on, in just that case.

    Attributes:
        main: The first file, or a link to it in a temporary folder with the others.
    """

    def __init__(self, files: Mapping[str, Path]) -> None:
        self.main, self._folder = next(iter(files.values())), None
        if all(file == self.main.with_suffix(Path(name).suffix) for name, file in files.items()):
            return
        self._folder = Path(tempfile.mkdtemp())
        self._removal = weakref.finalize(self, shutil.rmtree, self._folder)
        for name, file in files.items():
            try:
                (self._folder / name).symlink_to(file, target_is_directory=file.is_dir())
            except OSError:
                # Windows allows links only to some users.
                (shutil.copytree if file.is_dir() else shutil.copyfile)(file, self._folder / name)
        self.main = self._folder / next(iter(files))

    def keep_for(self, owner: object) -> None:
        """Let the links last as long as `owner` does."""
        if self._folder and self._removal.detach():
            weakref.finalize(owner, shutil.rmtree, self._folder)
