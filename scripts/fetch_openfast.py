"""The set-up's last step: print the path of an OpenFAST that works, fetching it if need be.

Where that cannot be done, it prints nothing and says why in one line on standard error.
"""

import sys

from cosim.plants.bridge import OpenFastUnavailable, build_bridge
from cosim.plants.installer import install_released_openfast
from cosim.plants.locate import OpenFast, find_openfast
from turbines.errors import InputError

RELEASE = "5.0.0"


def provide(channel: str) -> OpenFast:
    build_bridge()  # without a compiler, OpenFAST would be of no use
    try:
        return find_openfast()
    except OpenFastUnavailable:
        print(f"Fetching OpenFAST {RELEASE} from {channel}. This happens once.", file=sys.stderr)
        return install_released_openfast(channel, RELEASE)


def main(channel: str = "conda-forge") -> None:
    try:
        print(provide(channel).path)
    except (InputError, OSError) as error:
        print(
            f"Going on with the embedded plant. {error} COSIM_NO_FETCH=1 skips this step.",
            file=sys.stderr,
        )


if __name__ == "__main__":
    main()
