"""`python -m cosim`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python searches the working directory first, where a user's files would hide libraries.
    if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
        sys.path.append(sys.path.pop(0))

    from cosim.cli import main

    main()
