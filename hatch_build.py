"""This hook writes the commit into each wheel and source archive, since neither has a repository to ask."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version != "editable" and (commit := self._commit()):
            path = Path(self._scratch.name, "commit.txt")
            path.write_text(commit, encoding="ascii")
            build_data["force_include"][str(path)] = "gelhpc/commit.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _commit(self) -> str | None:
        if not Path(self.root, ".git").exists():
            return None
        try:
            head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=self.root, text=True)
            changes = subprocess.check_output(["git", "status", "--porcelain", "--", "gelhpc"], cwd=self.root)
        except (OSError, subprocess.SubprocessError):
            return None
        return head.strip() + ("-modified" if changes else "")
