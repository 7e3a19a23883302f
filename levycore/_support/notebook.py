"""Whether levycore runs in a notebook."""

import sys
from typing import Any


def notebook_shell() -> Any:
    """IPython's shell if it serves a notebook, and None otherwise."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None
