"""A `Version` runs Python with one version of gelhpc, in a folder of its own."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

from common import HERE

CAMPAIGNS = HERE / "campaigns" / "unchanged"
#: The numerical libraries read these when they load, and then keep to one thread.
THREAD_LIMITS = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def campaign_names() -> list[str]:
    return [path.stem for path in sorted(CAMPAIGNS.glob("*.yaml"))]


def unpack(revision: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", revision], cwd=HERE.parent, capture_output=True)
    if archive.returncode:
        sys.exit(archive.stderr.decode())
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@dataclass(frozen=True)
class Version:
    #: The folder that holds the package.
    source: Path
    #: The folder in which its campaigns run.
    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | THREAD_LIMITS | {"PYTHONPATH": str(self.source)}

    def prepare(self) -> None:
        """Compile the source, so that no timing includes that, and make sure that Python finds this version."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self.python("-m", "compileall", "-q", self.source / "gelhpc")
        imported = self.python("-c", "import gelhpc; print(gelhpc.__file__)").strip()
        if Path(imported).parents[1] != self.source:
            sys.exit(f"Python imports {imported} in place of the gelhpc in {self.source}")

    def python(self, *arguments: object) -> str:
        """Run Python with this version, and return what it prints."""
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(command)} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def new_campaign(self, name: str) -> Path:
        """Return a fresh folder with that campaign file and the data files."""
        folder = self.folder / name
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(CAMPAIGNS, folder, ignore=shutil.ignore_patterns("*.yaml"))
        shutil.copy(CAMPAIGNS / f"{name}.yaml", folder / "campaign.yaml")
        return folder

    def start_recording(self, *arguments: object) -> subprocess.Popen:
        command = [sys.executable, str(HERE / "unchanged_outputs.py"), *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment)
