"""Installing conda-forge's released OpenFAST into the cache, without conda."""

import asyncio
import re
import shutil
import sys
import tempfile
import uuid
from importlib.util import find_spec
from pathlib import Path

from cosim.plants.locate import OpenFast, check_platform, examine, installed_path
from openfast_models.deck import VERSION
from turbines.cache import cache_folder
from turbines.errors import InputError
from turbines.writing import replacing

_PREFIX = "environment-"


def install_released_openfast(channel: str, release: str | None = None) -> OpenFast:
    """Install the newest OpenFAST that cosim can couple to, or exactly `release`.

    Packages have their folder written into them, so they cannot be moved. Each installation
    gets a new folder, and `installed_path` becomes a link into it once it is known to run.
    """
    check_platform()
    if release is not None and not re.fullmatch(rf"{re.escape(VERSION)}\.\d+", release):
        raise InputError(
            f"cosim needs OpenFAST {VERSION}: give a release such as {VERSION}.0, not '{release}'."
        )
    if find_spec("rattler") is None:
        raise InputError(
            "Installing OpenFAST needs cosim's extra 'installer'. "
            f"Run: {sys.executable} -m pip install py-rattler"
        )
    source = _local_or_named(channel)
    wanted = f"openfast =={release}" if release else f"openfast {VERSION}.*"
    link = installed_path()
    home = cache_folder(link.parents[1].name)
    prefix = home / f"{_PREFIX}{uuid.uuid4().hex[:12]}"
    executable = prefix / "bin" / "openfast"
    try:
        with tempfile.TemporaryDirectory(dir=home, ignore_cleanup_errors=True) as downloads:
            asyncio.run(_fetch(source, wanted, prefix, Path(downloads)))
        version = _version_of(executable, source)
        earlier = link.resolve().parents[1]
        link.parent.mkdir(exist_ok=True)
        with replacing(link) as draft:
            draft.symlink_to(".." / executable.relative_to(home))
    except BaseException:
        shutil.rmtree(prefix, ignore_errors=True)
        raise
    if earlier.parent == home.resolve() and earlier.name.startswith(_PREFIX):
        shutil.rmtree(earlier, ignore_errors=True)
    return OpenFast(link, version)


def _local_or_named(channel: str) -> str:
    """A folder as a URL. A mistyped folder must not be taken for a channel's name."""
    if not channel.strip():
        raise InputError("The channel is empty. Give a name, a URL or a folder.")
    if not channel.startswith(("/", ".", "~")):
        return channel
    folder = Path(channel).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"The channel {folder} is not a folder.")
    return folder.as_uri()


async def _fetch(channel: str, wanted: str, prefix: Path, downloads: Path) -> None:
    import rattler
    from rattler import exceptions

    try:
        records = await rattler.solve(
            [rattler.Channel(channel)],
            [wanted],
            gateway=rattler.Gateway(cache_dir=downloads / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),  # the system's C library and so on
        )
        await rattler.install(
            records,
            prefix,
            cache_dir=downloads / "packages",
            execute_link_scripts=False,
            show_progress=sys.stderr.isatty(),
        )
    except exceptions.InvalidChannelError as error:
        raise InputError(f"'{channel}' is not a channel: {_line(error)}.") from None
    except exceptions.SolverError as error:
        raise InputError(f"{channel} has no '{wanted}' for this machine. {_line(error)}") from None
    except (exceptions.GatewayError, exceptions.InstallerError, exceptions.IoError) as error:
        raise OSError(
            f"Could not install OpenFAST from {channel}: {_line(error)}. Nothing was changed. "
            "Check the connection, or name a mirror with --channel."
        ) from None


def _version_of(executable: Path, channel: str) -> str:
    if not executable.is_file():
        raise OSError(f"The package from {channel} has no bin/openfast. Nothing was changed.")
    try:
        return examine(executable).version
    except InputError as error:
        raise OSError(
            f"The package from {channel} cannot be used: {error} Nothing was changed."
        ) from None


def _line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
