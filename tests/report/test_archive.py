import hashlib
import shutil
import tomllib

import pytest
import yaml
from support import ROOT, SMALL, Folder

import gelhpc
from gelhpc import origin
from gelhpc.report import gallery
from gelhpc.storage import lock, record

GEL = "{model: donnan, chain_length: 40, charge_fraction: 0.5, salt: 0.1, seed: 3}"


def unpacked(archive, where):
    shutil.unpack_archive(archive, where, **({} if archive.suffix == ".zip" else {"filter": "data"}))
    (top,) = where.iterdir()
    return Folder(top)


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def analyses_to_the_same_bytes(folder):
    packed = files_in(folder.path / "results")
    shutil.rmtree(folder.path / "results")
    gelhpc.analyze(folder.path)
    return files_in(folder.path / "results") == packed


def test_an_archive_has_checksums_and_analyses_to_the_same_bytes(copy, tmp_path):
    copy.write(SMALL + "trajectory: 10").here("run")
    (copy.path / "private.txt").write_text("not for reviewers")
    assert copy.gelhpc("archive").stdout == "copy.zip\n"
    there = unpacked(copy.path / "copy.zip", tmp_path / "elsewhere")
    files = files_in(there.path)
    listed = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert "private.txt" not in files and {"campaign.yaml", "results/pores.pdf"} <= set(files)
    assert analyses_to_the_same_bytes(there) and gelhpc.status(there.path)["waiting"] == 0
    assert str(tmp_path).encode() not in b"".join(files.values())


@pytest.mark.parametrize(("sheet", "name"), [("data/in.csv", "a.tar.gz"), ("../out.csv", "b.zip"), (None, "c.tar")])
def test_the_inputs_and_the_fit_go_along_wherever_they_lay(tmp_path, monkeypatch, sheet, name):
    monkeypatch.setattr(gallery, "draw", lambda results: [])  # the figures would only cost time
    folder, sheet = Folder(tmp_path / "gel"), sheet or str(tmp_path / "far.csv")
    folder.write(f"{{model: donnan, charge_fraction: 0.5, measurements: {sheet}, fit: chain_length}}")
    (folder.path / "data").mkdir()
    (folder.path / sheet).write_text("NaCl (M),uptake,colour\n0.01,60,red\n0.1,27,blue\n")
    folder.here("run")
    archive = gelhpc.archive(folder.path, tmp_path / name)
    (folder.path / sheet).unlink()
    there = unpacked(archive, tmp_path / "far" / "away")
    assert "colour" in (there.path / "results" / "report.html").read_text()
    assert analyses_to_the_same_bytes(there) and there.table("fit") == folder.table("fit")
    assert files_in(unpacked(gelhpc.archive(there.path), tmp_path / "again").path).keys() <= files_in(there.path).keys()


def test_what_cannot_be_packed_is_refused_and_missing_jobs_are_named(folder):
    assert "`gelhpc run` first" in folder.write(GEL).here("archive", status=2)
    folder.here("run")
    assert "end it with .zip" in folder.here("archive", "-o", folder.path / "campaign.yaml", status=2)
    with lock.hold(folder.path / ".gelhpc"):
        assert "another run holds" in folder.gelhpc("archive", status=2).stderr
    assert not list(folder.path.glob("*.zip"))
    assert "1 row with missing or failed jobs" in folder.write(GEL.replace("0.1", "0.2")).here("archive")


def test_the_jobs_and_the_report_name_the_commit(finished):
    if origin.commit() is None:
        pytest.skip("this copy of gelhpc is not in a clone of its repository")
    assert {record.read(path).provenance["commit"] for path in finished.data_files()} == {origin.commit()}
    assert origin.commit() in (finished.path / "results" / "report.html").read_text()
    assert len(origin.commit().removesuffix("-modified")) == 40


def test_the_citation_is_that_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (citation["version"], citation["license"]) == (gelhpc.__version__, project["license"])
