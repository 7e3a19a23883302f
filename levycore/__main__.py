"""`python -m levycore`, for when the `levycore` command is not on the path."""

import sys

from levycore.cli import main

if __name__ == "__main__":
    sys.exit(main())
