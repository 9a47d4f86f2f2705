"""The folder of one run. A run that is refused leaves no folder, and replaces no results."""

import shutil
import tempfile
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from cosim.files.folders import RUN_FILES, claim_folder


class Workspace:
    """A folder that the user named, or a new one in results/."""

    def __init__(self, out: Path | None, default_name: str, overwrite: bool) -> None:
        target = (out or Path("results", "new")).absolute()
        self._new_parents = [parent for parent in target.parents if not _exists(parent)]
        self._new = out is None or not _exists(out)
        self._claim = ExitStack()
        claim = claim_folder(out, default_name, overwrite, RUN_FILES)
        self.folder = self._claim.enter_context(claim).absolute()

    def release(self) -> None:
        """Let other runs have the folder."""
        self._claim.close()

    def discard(self) -> None:
        """Remove the folders that were made for this run."""
        if self._new:
            shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):  # another run may be using them by now
            for parent in self._new_parents:
                parent.rmdir()


def temporary_workspace() -> Workspace:
    """A workspace that is deleted with the last reference to it."""
    folder = Path(tempfile.mkdtemp(prefix="cosim-"))
    workspace = Workspace(folder, "", overwrite=False)
    weakref.finalize(workspace, shutil.rmtree, folder, ignore_errors=True)
    return workspace


def keep_alive(workspace: Workspace, owner: object) -> None:
    """Hold the workspace for as long as `owner` lives."""
    weakref.finalize(owner, lambda _: None, workspace)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # `claim_folder` says what is wrong with it
        return False
