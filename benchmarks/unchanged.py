"""Show that the working tree gives the same results as an earlier revision, and is no slower.

    python benchmarks/unchanged.py REVISION [--only outputs|timings] [--campaigns NAME...] [--repeats N]

Both versions run the campaigns in campaigns/unchanged/ through the public interface, each in its own process and
folder. The exit status is 1 if an output differs, or if a step takes over 3 % more CPU time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import unchanged_differences
import unchanged_timings
from common import HERE, finish, report
from unchanged_versions import Version, campaign_names, unpack


def compare_outputs(before: Version, after: Version, names: list[str]) -> None:
    processes = [version.start_recording(*map(version.new_campaign, names)) for version in (before, after)]
    statuses = [process.wait() for process in processes]
    if any(statuses):
        sys.exit("a version could not run the campaigns")
    old = {name: unchanged_differences.outputs_in(before.folder / name) for name in names}
    new = {name: unchanged_differences.outputs_in(after.folder / name) for name in names}
    report("differences", unchanged_differences.compare(old, new), high=0)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    names = campaign_names()
    parser.add_argument("revision", help="a commit, tag or branch")
    parser.add_argument("--only", choices=["outputs", "timings"])
    parser.add_argument("--campaigns", nargs="+", choices=names, default=names, metavar="NAME", help="default: all")
    parser.add_argument("--repeats", type=int, default=5, help="how often each step is timed; default: 5")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="run in this folder, and leave the outputs there")
    return parser.parse_args()


def main() -> None:
    options = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        before = Version(unpack(options.revision, Path(scratch).resolve() / "source"), folder / "before")
        after = Version(HERE.resolve().parent, folder / "after")
        before.prepare()
        after.prepare()
        if options.only != "timings":
            compare_outputs(before, after, options.campaigns)
        if options.only != "outputs":
            unchanged_timings.compare(before, after, options.repeats)
    finish()


if __name__ == "__main__":
    main()
