"""Run spr-gis from this folder, with nothing installed but Python 3.11 or later.

    python3 run.py demo      or any other spr-gis command (on Windows: py run.py demo)
    python3 run.py test      the tests; further arguments go to pytest

The first use makes the environment .venv beside this file, and downloads the libraries into it.
"""

import errno
import hashlib
import os
import shutil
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
    set_up(
        [sys.executable, "-m", "venv", str(ENVIRONMENT)],
        "Python could not make an environment. On Debian or Ubuntu, install python3-venv.",
    )
    # An older wheel, where the newest release has none for this machine and would need a compiler.
    pip = [str(PYTHON), "-m", "pip", "install", "--prefer-binary", "--quiet", "--disable-pip-version-check"]
    # On Windows, Python 3.11 reads the path of an editable install in the local code page, and garbles it.
    in_place = ["--editable"] if os.name != "nt" or str(ROOT).isascii() else []
    mac = " A Mac with Apple Silicon needs macOS 14 or later." if sys.platform == "darwin" else ""
    set_up(
        [*pip, *in_place, f".{extras}"],
        f"The libraries could not be installed; see above. Check the connection, and try again.{mac}",
    )
    stamp.touch()


def set_up(command: "list[str]", remedy: str) -> None:
    """Its errors are held back until it fails, for after Ctrl-C they are only a traceback."""
    ended = subprocess.run(command, cwd=ROOT, stderr=subprocess.PIPE, errors="replace", check=False)
    if ended.returncode:
        is_full = shutil.disk_usage(ROOT).free < 2**20 or f"[Errno {errno.ENOSPC}]" in ended.stderr
        sys.exit("The disk is full. Free about 1 GB, and try again." if is_full else ended.stderr + remedy)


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
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        print("Stopped. Run this again to finish setting up.", file=sys.stderr)
        sys.exit(130)
