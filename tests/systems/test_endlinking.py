"""The builder of random networks, and the graph's measures."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support import network as diamond

import gelhpc
from gelhpc.errors import SimulationError
from gelhpc.models import network as model
from gelhpc.physics.network import FREE, Network, taut_stretch
from gelhpc.physics.parameters import Gel
from gelhpc.systems import endlinking, tracing
from gelhpc.systems.box import Box
from gelhpc.systems.endlinking import Mixture


def test_stored_jobs_get_the_network_that_they_ran():
    """A change here orphans the jobs of every released workspace."""
    mixture = Mixture(8, 40, 4, "flory_schulz", 0.95, 0.5, (1, 2))
    assert endlinking.washed(mixture).digest == "98af9179ac6d"
    assert endlinking.conformation(mixture).sum() == pytest.approx(4148.789, abs=0.01)
    others = (mixture._replace(realisation=(1, 3)), mixture._replace(realisation=(2, 2)))
    assert len({endlinking.washed(one).digest for one in (mixture, *others)}) == 3


def test_nothing_depends_on_the_span_of_a_dangling_strand(monkeypatch):
    mixture = Mixture(8, 40, 4, "flory_schulz", 0.95, 0.5, (1, 2))
    network = endlinking.washed(mixture)
    beads = endlinking.conformation(mixture)
    assert not network.is_linked.all()
    other = replace(network, spans=np.where(network.is_linked[:, None], network.spans, -7.0))
    assert (other.digest, other.structure()) == (network.digest, network.structure())
    assert taut_stretch(other) == taut_stretch(network)
    monkeypatch.setattr(endlinking, "washed", lambda mixture: other)
    assert np.array_equal(endlinking.conformation.__wrapped__(mixture), beads)


def test_a_small_network_percolates_if_nearly_all_of_its_candidates_do(monkeypatch):
    mixture = Mixture(5, 32, 4, "equal", 1.0, 0.6, (58, 1))
    assert endlinking.linked(mixture).dimensions == 3
    monkeypatch.setattr(endlinking, "_NEARLY_ALL", 1.0)
    assert endlinking.linked.__wrapped__(mixture).dimensions == 2


def test_any_mixture_is_linked_as_asked():
    rng = np.random.default_rng(5)
    for kind in ("equal", "poisson", "flory_schulz", "edgecombe"):
        length, strands, arms = (int(one) for one in rng.integers([4, 8, 3], [60, 70, 9]))
        mixture = Mixture(length, strands, arms, kind, rng.choice([0.75, 1]), rng.uniform(0.1, 1), (3, 1))
        found = endlinking.linked(mixture)
        assert np.sum(found.ends != FREE) == round(2 * strands * mixture.conversion)
        assert np.bincount(found.ends[found.ends != FREE]).max() <= arms
        assert found.bead_count / found.edges.prod() == pytest.approx(mixture.prepared_at, rel=1e-5)
        first, second = found.junctions[found.ends[found.is_linked]].transpose(1, 0, 2)
        turns = (first + found.spans[found.is_linked] - second) / found.edges
        assert np.allclose(turns, np.rint(turns), atol=1e-6)


@pytest.mark.parametrize("kind", ["poisson", "flory_schulz", "edgecombe"])
def test_lengths_follow_the_cell_models_distributions(kind):
    drawn = endlinking.strand_lengths(kind, 20, (np.arange(4000) + 0.5) / 4000)
    for length, share in getattr(gelhpc, kind)(20).items():
        assert np.mean(drawn == length) == pytest.approx(share, abs=5e-4)


def test_long_strands_have_miller_and_macoskos_sol_and_short_ones_loop():
    p = 0.75
    sol = (1 - p + p * (math.sqrt(1 / p**2 - 0.75) - 0.5) ** 3) ** 2
    gel = endlinking.washed(Mixture(3000, 1000, 4, "equal", p, 0.85, (1, 1)))
    assert gel.sol_fraction == pytest.approx(sol, abs=3 * math.sqrt(3 * sol / 1000))  # it comes in clusters
    loops = [endlinking.linked(Mixture(20, 100, 4, "equal", 1, c, (1, 1))).is_loop.mean() for c in (0.85, 0.2)]
    assert loops == pytest.approx([0.053, 0.125], abs=0.015)  # 3(3/2π⟨R²⟩)^1.5 against the density of free arms


def _graph(*strands):
    """Return two junctions in a box of 10, with strands that are given as (first, second, span)."""
    ends, spans = np.array([one[:2] for one in strands]), np.array([one[2] for one in strands], dtype=float)
    return Network(np.full(3, 10.0), np.array([[0.0, 0, 0], [3, 0, 0]]), ends, np.full(len(strands), 10), spans)


def test_only_what_winds_around_the_box_remains():
    x, y, z = ((0, 0, 10 * axis) for axis in np.eye(3))
    rest = [(0, 0, [0, 0, 0]), (0, FREE, [0, 0, 0]), (1, 1, [0, 0, 0]), (FREE, FREE, [0, 0, 0])]
    gel = _graph(x, y, z, *rest).washed()
    assert (gel.dimensions, gel.bead_count) == (3, 51)
    assert list(gel.structure().values()) == pytest.approx([0.2, 0.2, 21 / 72, 10, 1])
    # It reaches across each face, and is a sheet all the same.
    assert _graph((0, 0, [10, 10, 0]), (0, 0, [0, 10, 10]), (0, 0, [10, 0, -10])).dimensions == 2
    assert _graph(*rest).washed().structure() == {"sol_fraction": 1}


def test_a_diamond_is_traced_from_its_bonds_and_is_taut_when_its_strands_are_straight():
    system, configuration = diamond(Gel(10, 0, 0), 0.7)
    found, beads, _ = tracing.traced(system.box, configuration.positions, system.bonds)
    assert (len(found.junctions), found.lengths.tolist(), found.dimensions) == (8, [10] * 16, 3)
    assert {frozenset(pair) for pair in beads[found.bonds].tolist()} == set(map(frozenset, system.bonds.tolist()))
    assert taut_stretch(found) * math.sqrt(3) / 4 * system.box.edges[0] == pytest.approx(11, rel=1e-3)


def _linkings(network, box, beads):
    """Return Gauss's linking numbers of the rings of one and of two strands, with each other and their images."""
    rings = [network.path(k) for k in np.flatnonzero(network.is_loop)]
    for a, b in zip(*np.triu_indices(len(network.ends), 1), strict=True):
        for sense in (1, -1):
            if (network.ends[a] == network.ends[b, ::sense]).all() and not network.is_loop[a]:
                closes = np.allclose(network.spans[a], sense * network.spans[b])
                if closes:
                    rings.append(np.concatenate([network.path(a), network.path(b)[::-sense][1:]]))
    paths = []
    for ring in rings:
        path = np.cumsum([box.fold(beads[ring[0]]), *box.nearest_image(np.diff(beads[ring], axis=0))], axis=0)
        fine = np.linspace(0, len(path) - 1, 2 * len(path) - 1)
        paths.append(np.column_stack([np.interp(fine, np.arange(len(path)), axis) for axis in path.T]))
    found = []
    for a, b in zip(*np.triu_indices(len(rings), 1), strict=True):
        if set(rings[a]) & set(rings[b]):
            continue
        total, crossed = 0, np.cross(np.diff(paths[a], axis=0)[:, None], np.diff(paths[b], axis=0))
        middles = [(path[1:] + path[:-1]) / 2 for path in (paths[a], paths[b])]
        for shift in np.ndindex(5, 5, 5):
            other = middles[1] + (np.array(shift) - 2) * box.edges
            if (other.min(axis=0) < middles[0].max(axis=0)).all() and (
                other.max(axis=0) > middles[0].min(axis=0)
            ).all():
                apart = middles[0][:, None] - other
                total += abs(
                    round(np.sum(np.sum(apart * crossed, 2) / np.linalg.norm(apart, axis=2) ** 3) / 4 / math.pi)
                )
        found.append(total)
    return found


def test_every_box_has_the_entanglements_that_the_network_was_linked_with(kernels):
    gel = Gel(30, 0.25, 0, strands=40, prepared_at=0.1, realisation=(1, 4))
    network, beads = model.network_of(gel), endlinking.conformation(model._mixture(gel))
    linked = _linkings(network, Box(tuple(network.edges)), beads)
    assert any(linked)
    for seed, extension in enumerate((model.MODEL.least_extension(gel), 0.5 * model.straight_extension(gel))):
        system = model.system(gel, extension, ())
        first = model.configuration(gel, system, np.random.default_rng(seed))
        assert system.charges[first.kinds].sum() == 0
        assert not cKDTree(system.box.fold(first.positions), boxsize=system.box.period).query_pairs(0.8)
        assert _linkings(network, system.box, first.positions) == linked
    with pytest.raises(SimulationError, match=r"would tear|bond broke"):
        model.configuration(gel, model.system(gel, 1.5 * model.straight_extension(gel), ()), np.random.default_rng(1))
