"""Many commits share one version, so what gelhpc stores names its commit too."""

import subprocess
from functools import cache
from pathlib import Path

from gelhpc._version import __version__

_PACKAGE = Path(__file__).parent
#: A wheel has its commit in this file, which ``hatch_build.py`` writes.
FILE_NAME = "commit.txt"


def commit_of(checkout: Path) -> str | None:
    """Return the commit of a clone of gelhpc, with ``-modified`` if its package differs from that."""
    if not (checkout / ".git").exists():
        return None
    git = ["git", "--no-optional-locks", "-C", str(checkout)]
    try:
        head = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True, stderr=subprocess.DEVNULL, timeout=20)
        changes = subprocess.check_output([*git, "status", "--porcelain", "--", _PACKAGE.name], timeout=20)
    except (OSError, subprocess.SubprocessError):
        return None
    return head.strip() + ("-modified" if changes else "")


@cache
def commit() -> str | None:
    """Return the commit that is running, or None if this copy of gelhpc does not know it."""
    if (_PACKAGE / FILE_NAME).is_file():
        return (_PACKAGE / FILE_NAME).read_text(encoding="ascii").strip()
    # A user's own repository may hold a copy of the package, and its commits are not ours.
    return commit_of(_PACKAGE.parent) if (_PACKAGE.parent / "hatch_build.py").is_file() else None


def described() -> str:
    return f"gelhpc {__version__}, commit {commit() or 'unknown'}"
