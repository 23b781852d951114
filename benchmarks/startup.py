"""How fast the command starts, and whether a read-only install keeps its compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import timed, verdict
from tests.data import ROOT

PACKAGES = ("hazard", "network", "reliability", "studies")


def python(folder: Path, *arguments: str, **variables: str) -> tuple[float, str]:
    """Return the seconds that Python took in `folder`, and all that it printed."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    options = {"cwd": folder, "env": kept | variables, "text": True, "capture_output": True}
    seconds, done = timed(lambda: subprocess.run([sys.executable, *arguments], **options))
    if done.returncode:
        sys.exit(done.stderr)
    return seconds, done.stdout + done.stderr


def read_only_copy(folder: Path) -> None:
    """A file in the place of each ``__pycache__`` stops even the root user from caching there."""
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(folder.rglob("__init__.py")):
        module.with_name("__pycache__").touch()


def main() -> None:
    """Check a study twice from a read-only copy, and then with no home folder either."""
    seconds, imports = python(ROOT, "-X", "importtime", "-m", "studies", "--help")
    heavy = [name for name in ("numba", "openturns") if name in imports]
    peer = python(ROOT, "-c", "import numba, openturns")[0]
    figure = f"{seconds:.2f} s, {seconds / peer:.2f} of the time to import the solvers; imports"
    verdict("--help", f"{figure} {heavy or 'neither'}", "neither", not heavy)
    with TemporaryDirectory() as scratch:
        install, home, nowhere = (Path(scratch, name) for name in ("install", "home", "file"))
        read_only_copy(install)
        nowhere.touch()
        for what, place in [("first", home), ("second", home), ("homeless", nowhere)]:
            places = {"HOME": str(place), "XDG_CACHE_HOME": str(place), "TMPDIR": scratch}
            arguments = "-m", "studies", "check", "bay-area"
            seconds, log = python(install, *arguments, NUMBA_DEBUG_CACHE="1", **places)
            saved, loaded = log.count("data saved"), log.count("data loaded")
            figure = f"{seconds:.1f} s; {saved} kernels compiled and kept, {loaded} loaded"
            if what == "second":
                verdict("read-only, second run", figure, "none compiled", loaded > saved == 0)
            else:
                verdict(f"read-only, {what} run", figure, "it runs", "19,000 veh/h" in log)


if __name__ == "__main__":
    main()
