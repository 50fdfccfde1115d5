"""Run spr-gis from this folder, with nothing installed but Python 3.11 or later.

    python3 run.py demo      or any other spr-gis command (on Windows: py run.py demo)
    python3 run.py test      the tests; further arguments go to pytest

The first use makes the environment .venv beside this file, and downloads the libraries into it.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extras: str) -> None:
    """Install, unless that was done for these requirements in this folder."""
    release = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "spr_gis/version.py"))
    key = hashlib.sha256(release + os.fsencode(ROOT) + extras.encode())
    stamp = ENVIRONMENT / f"ready-{key.hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Setting up {ENVIRONMENT}. This happens once, and takes a few minutes.", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)]):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # On Windows, Python 3.11 reads the path of an editable install in the local code page, and garbles it.
    in_place = ["--editable"] if os.name != "nt" or str(ROOT).isascii() else []
    if subprocess.call([*pip, *in_place, f".{extras}"], cwd=ROOT):
        sys.exit("The libraries could not be installed; see above. Check the connection, and try again.")
    stamp.touch()


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is how an older Python is told
        sys.exit(f"spr-gis needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    prepare("[test]" if testing else "")
    command = [
        str(PYTHON),
        "-m",
        *(["pytest", "-n", "auto", *arguments[1:]] if testing else ["spr_gis", *arguments]),
    ]
    if testing:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the child, which may have a plan to save
    return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
