"""Set levycore up inside this folder, and serve the dashboard or run the tests.

    python3 start.py serve [options of levycore serve]
    python3 start.py test [options of pytest]

It needs only Python, and installs nothing into it: uv goes into .uv, and the packages into .venv.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
TOOLS = ROOT / ".uv"
COMMANDS = {"serve": ["--no-dev", "levycore", "serve"], "test": ["pytest"]}
NO_INSTALLER = """This Python has neither pip nor venv. Install one of them, and try again.
On Debian and Ubuntu: sudo apt install python3-venv"""


def quietly(*command: object) -> bool:
    return subprocess.run(list(map(str, command)), capture_output=True).returncode == 0


def find(program: str) -> "str | None":
    return shutil.which(program, path=os.pathsep.join(str(TOOLS / x) for x in ("bin", "Scripts")))


def install_uv() -> None:
    """A system's Python refuses a plain `pip install`, and may lack either pip or venv."""
    if quietly(sys.executable, "-m", "pip", "--version"):
        pip = [sys.executable, "-m", "pip", "install", "--upgrade", "--target", str(TOOLS)]
    elif quietly(sys.executable, "-m", "venv", TOOLS):
        pip = [str(find("python")), "-m", "pip", "install"]
    else:
        sys.exit(NO_INSTALLER)
    print("Fetching uv, which installs the rest.", flush=True)
    if subprocess.call([*pip, "--quiet", "--disable-pip-version-check", "uv"]):
        sys.exit("uv could not be fetched. The first start needs the network.")


def main(words: "list[str]") -> int:
    if not words or words[0] not in COMMANDS:
        sys.exit(__doc__)
    uv = shutil.which("uv")
    # A version manager may leave a stub on the path that does not run.
    if not (uv and quietly(uv, "--version")):
        if not find("uv"):
            install_uv()
        uv = find("uv")
    command = [str(uv), "run", *COMMANDS[words[0]], *words[1:]]
    os.chdir(ROOT)
    if os.name == "posix":
        os.execv(command[0], command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
