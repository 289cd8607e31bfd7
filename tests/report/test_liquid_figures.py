"""The figures of gels in buffers, and of gels that bind ions."""

import numpy as np
from chemistry import GEL
from support import case_of

import gelhpc
from gelhpc.cases.jobs import Job
from gelhpc.engines.protocol import State
from gelhpc.report import job_figures
from gelhpc.storage.record import Progress, Record


def test_a_snapshot_shows_the_bound_beads():
    job = Job.at(case_of(salt="10 mM CaCl2", binding={"Ca": 3}).family.at(0.5))
    first = job.point.configuration(system := job.point.system(), np.random.default_rng(1))
    first.kinds[system.pairs[0]] = len(system.species) - 1
    figure = job_figures.snapshot(job, Record(Progress(), {}, State(first)))
    assert "bound bead" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_line_along_the_temperature_is_not_broken_by_the_ph_that_follows_it():
    results = gelhpc.run(GEL | {"model": "pb", "medium": "PBS", "pka": 7, "temperature": ["10 °C", "37 °C"]})
    assert list(results.figure("q_m_vs_temperature").axes[0].lines[0].get_ydata()) == [
        r["Q_m"] for r in results.equilibria
    ]
    assert "not the solvent's quality" in results.campaign.notes[0]
