"""The property test over whole campaigns, at length.

    python benchmarks/properties.py [MEAN_FIELD_CAMPAIGNS [PARTICLE_CAMPAIGNS [FIRST_SEED]]]

Each ends in finite numbers, a documented status, or a refusal that names its key. A simulation gets 15 s.
"""

import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import common

sys.path.append(str(common.HERE.parent / "tests"))
import campaigns


def main(mean_field: int = 1000, particles: int = 150, first: int = 1000) -> None:
    for simulated, count in ((False, mean_field), (True, particles)):
        endings, broken = Counter(), 0
        for seed in range(first, first + count):
            with tempfile.TemporaryDirectory() as folder:
                try:
                    endings.update(campaigns.check(Path(folder), seed, simulated, "15s", figures=seed % 20 == 0))
                except Exception:
                    broken += 1
                    print(seed, campaigns.draw(seed, simulated), traceback.format_exc(limit=-1), sep="\n", flush=True)
        common.report(f"of {count} {'particle' if simulated else 'mean-field'} campaigns, broken", broken, high=0)
        print(dict(endings))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    common.finish()
