"""Installing conda-forge's released OpenFAST into the cache, without conda."""

import asyncio
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from cosim.plants.locate import OpenFast, examine, installed_path
from openfast_models.deck import VERSION
from turbines.cache import cache_folder
from turbines.errors import InputError, unknown_name
from turbines.writing import replacing

_PREFIX = "environment-"
_INDEX_TIMEOUT = 60  # s, so that a network that drops packets does not stall the set-up for good


def install_released_openfast(
    channel: str,
    release: str | None = None,
    programs: Sequence[str] = (),
    pins: Sequence[str] = (),
) -> OpenFast:
    """Install the newest OpenFAST that cosim can couple to, or exactly `release`.

    Of the package's other programs it keeps `programs`, and those that were installed before.
    `pins` fix packages, as in ``libgfortran5=16.2.0=h6b99dfc_7``.

    Packages have their folder written into them, so they cannot be moved. Each installation
    gets a new folder, and `installed_path` becomes a link into it once it is known to run.
    """
    if sys.platform == "win32":
        raise InputError(
            f"conda-forge has no OpenFAST for Windows. Download {VERSION} from OpenFAST's "
            "releases, and set COSIM_OPENFAST to it."
        )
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
    wanted = [f"openfast =={release}" if release else f"openfast {VERSION}.*"]
    wanted += [re.sub(r"^([\w.-]+)=([^=]+)=", r"\1 ==\2 ", pin) for pin in pins]  # rattler's way
    link = installed_path()
    home = cache_folder(link.parents[1].name)
    prefix = home / f"{_PREFIX}{uuid.uuid4().hex[:12]}"
    try:
        with tempfile.TemporaryDirectory(dir=home, ignore_cleanup_errors=True) as downloads:
            asyncio.run(_fetch(source, wanted, prefix, Path(downloads)))
        kept = _chosen_programs(prefix, programs, source)
        _remove_all_but(kept, prefix)
        version = _version_of(prefix / "bin" / link.name, source)
        earlier = link.resolve().parents[1]
        link.parent.mkdir(exist_ok=True)
        for program in kept:
            with replacing(link.with_name(program.name)) as draft:
                draft.symlink_to(".." / program.relative_to(home))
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


async def _fetch(channel: str, wanted: Sequence[str], prefix: Path, downloads: Path) -> None:
    import rattler
    from rattler import exceptions

    client = rattler.Client.default_client(max_retries=1, timeout=_INDEX_TIMEOUT)
    try:
        records = await rattler.solve(
            [rattler.Channel(channel)],
            wanted,
            gateway=rattler.Gateway(cache_dir=downloads / "index", client=client),
            virtual_packages=rattler.VirtualPackage.detect(),  # the system's C library and so on
        )
        # One more at a time: beside a package that fails, others would go on writing their files.
        for count in range(len(records)):
            await rattler.install(
                records[: count + 1],
                prefix,
                cache_dir=downloads / "packages",
                execute_link_scripts=False,
                show_progress=sys.stderr.isatty() and records[count].name.normalized == "openfast",
            )
    except exceptions.InvalidChannelError as error:
        raise InputError(f"'{channel}' is not a channel: {_line(error)}.") from None
    except exceptions.InvalidMatchSpecError as error:
        raise InputError(f"A pin is not like NAME=VERSION=BUILD: {_line(error)}.") from None
    except exceptions.SolverError as error:
        named = " with ".join(f"'{one}'" for one in wanted)
        raise InputError(f"{channel} has no {named} for this machine. {_line(error)}") from None
    except (exceptions.GatewayError, exceptions.InstallerError, exceptions.IoError) as error:
        raise OSError(
            f"Could not install OpenFAST from {channel}: {_root_cause(error)}. Nothing was "
            "changed. Check the connection, or name a mirror with --channel."
        ) from None


def _chosen_programs(prefix: Path, asked: Sequence[str], channel: str) -> list[Path]:
    """Those that are asked for in any case of letters, those installed before, and OpenFAST."""
    offered = {path.name.lower(): path for path in prefix.glob("bin/*")}
    if "openfast" not in offered:
        raise OSError(f"The package from {channel} has no bin/openfast. Nothing was changed.")
    for name in asked:
        if name.lower() not in offered:
            raise unknown_name("program", name, [path.name for path in offered.values()])
    before = [path.name for path in installed_path().parent.glob("*")]
    names = {name.lower() for name in ("openfast", *asked, *before)}
    return [path for name, path in offered.items() if name in names]


def _remove_all_but(programs: Sequence[Path], prefix: Path) -> None:
    """Keep these and the libraries that they load, whose names a binary holds as text."""
    unused = {path for path in prefix.glob("lib/*") if path.is_file()}
    needed = list(programs)
    for binary in needed:  # which grows
        content = binary.read_bytes()
        named = {path for path in unused if path.name.encode() in content}
        named |= {path.with_name(path.resolve().name) for path in named} & unused
        needed += named
        unused -= named
    for path in unused | set(prefix.glob("bin/*")) - set(programs):
        path.unlink()
    for folder in ("include", "lib/cmake"):
        shutil.rmtree(prefix / folder, ignore_errors=True)


def _version_of(executable: Path, channel: str) -> str:
    try:
        return examine(executable).version
    except InputError as error:
        raise OSError(
            f"The package from {channel} cannot be used: {error} Nothing was changed."
        ) from None


def _line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")


def _root_cause(error: Exception) -> str:
    return _line(error).rpartition("Caused by: ")[2]
