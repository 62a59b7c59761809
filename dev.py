"""Work on the project with nothing but Python: each command sets up what it needs in .venv.

python3 dev.py demo [OPTIONS]    the paper's measurement as a dry run
python3 dev.py test [OPTIONS]    the test suite; options go to pytest
python3 dev.py lint              ruff, mypy and the import contracts
python3 dev.py setup             only install what the tests and the lint need
python3 dev.py bench NAME        a benchmark from benchmarks/
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
EVERY_EXTRA = "lint,test,bench"


def call(program: str, *arguments: str, cwd: Path | None = ROOT) -> None:
    """Run a program of the virtual environment, and exit with its status if it fails."""
    status = subprocess.call([str(SCRIPTS / program), *arguments], cwd=cwd)
    if status:
        sys.exit(status)


def install(extra: str = "") -> None:
    """Install the project with some extras, unless this pyproject.toml has been installed here."""
    stamps = [VENV / f"installed-{name or 'base'}" for name in extra.split(",")]
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    print(f"Installing into {VENV} ...", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(VENV, with_pip=True)
    call("python", "-m", "pip", "install", "--quiet", "-e", f".[{extra}]" if extra else ".")
    for stamp in stamps:
        stamp.write_text(digest)


def bench(name: str = "", *options: str) -> None:
    names = sorted(path.stem for path in (ROOT / "benchmarks").glob("[a-z]*.py"))
    if name not in names:
        sys.exit(f"Name a benchmark: {', '.join(names)}")
    install("bench")
    call("python", "-m", f"benchmarks.{name}", *options)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - any Python may start this script
        sys.exit("chamber needs Python 3.11 or later")
    command, options = arguments[:1], arguments[1:]
    if command == ["demo"]:
        install()
        call("python", "-m", "chamber", "demo", *options, cwd=None)
    elif command == ["test"]:
        install("test")
        # Many tests start a process, which would compile every module if none may write bytecode.
        call("python", "-m", "compileall", "-q", "chamber", "drivers", "sim_instruments")
        workers = min((os.cpu_count() or 1) + 2, 4)  # the service's tests mostly wait
        call("python", "-m", "pytest", f"--numprocesses={workers}", "--dist=worksteal", *options)
    elif command == ["setup"]:
        install(EVERY_EXTRA)
    elif command == ["lint"]:
        install(EVERY_EXTRA)
        call("ruff", "check")
        call("ruff", "format", "--check")
        call("mypy")
        call("lint-imports")
    elif command == ["bench"]:
        bench(*options)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
