"""Each measurement meets a case whose answer is known exactly, or that a slow and plain method gives."""

import itertools
import math

import freud
import numpy as np
import pytest
from scipy.optimize import minimize
from support import network

from gelhpc.analysis import averaging
from gelhpc.structure import pairs, pores, scattering, strands, survey
from gelhpc.structure.frame import Frame, FrameMaker, centred
from gelhpc.systems.box import Box


def frame_of(positions, edges, type_ids=None, beads=0, **fields):
    """Particles of the types a, b and bead, of which the first so many are beads."""
    count, edges = len(positions), np.broadcast_to(edges, 3).astype(float)
    usual = {"charges": np.zeros(count), "diameters": np.ones(count), "strands": [], "volume": edges.prod()}
    return Frame(
        positions=positions - edges * np.rint(positions / edges),
        type_names=("a", "b", "bead"),
        type_ids=np.full(count, 2) if type_ids is None else np.array(type_ids),
        is_bead=np.arange(count) < beads,
        bonds=np.zeros((0, 2), dtype=int),
        box=edges,
        **usual | fields,
    )


def mean_of(ratios):
    stream = averaging.Stream()
    for ratio in ratios:
        stream.add(ratio.reshape(2, -1))
    return averaging.Mean(*(part.reshape(ratio.shape[1:]) for part in stream.mean()))


def ideal_gas(rng, edges):
    """Two types, whose numbers vary as they do in a reservoir."""
    type_ids = np.repeat([0, 1], rng.poisson([150, 8]))
    return frame_of(rng.random((len(type_ids), 3)) * edges, edges, type_ids)


def rms_distance_from_one(mean, known):
    return math.sqrt(np.mean(((mean.value[known] - 1) / mean.error[known]) ** 2))


@pytest.mark.parametrize("edges", [(12.0, 12.0, 12.0), (9.0, 14.0, 20.0)])
def test_an_ideal_gas_has_no_structure_and_true_errors(edges):
    rng = np.random.default_rng(1)
    frames = [ideal_gas(rng, edges) for _ in range(150)]
    g = mean_of(pairs.correlations(frame, rng) for frame in frames)
    assert (g.weight > 0).sum(axis=1).tolist() == [n * int(4.99 * min(edges)) for n in (1, 1, 0, 1, 0, 0)]
    assert 0.8 < rms_distance_from_one(g, (g.value > 0) & (g.error < 0.2 * g.value)) < 1.2
    assert np.average(g.value[0, 10:44], weights=g.error[0, 10:44] ** -2) == pytest.approx(1, abs=0.005)
    s = mean_of(scattering.structure_factors(frame, rng)[1] for frame in frames)
    assert 0.8 < rms_distance_from_one(s, s.weight > 0) < 1.2
    assert np.nanmean(s.value[0]) == pytest.approx(1, abs=0.02)


def test_a_perfect_diamond_has_its_bragg_peaks_and_its_shells_of_neighbours():
    face_centred = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]])
    frame = frame_of(2.0 * np.concatenate([face_centred, face_centred + 1]), 8.0, beads=8)
    rng = np.random.default_rng(0)
    wave_numbers, ratio = scattering.structure_factors(frame, rng)
    shells = np.flatnonzero(wave_numbers[1, :48])
    assert wave_numbers[0, shells] / wave_numbers[1, shells] == pytest.approx(2 * math.pi / 8 * np.sqrt(shells + 1))
    # |F|²/N is 4 if h, k and l are all odd, and 8 if they are all even and their sum is a multiple of 4.
    peaks = dict.fromkeys((3, 11, 19, 27, 35, 43), 4) | dict.fromkeys((8, 16, 24, 32, 40, 48), 8)
    expected = [peaks.get(shell + 1, 0) for shell in shells]
    assert ratio[0, -1, shells] / ratio[1, -1, shells] == pytest.approx(expected, abs=1e-4)
    counts, norms = pairs.correlations(frame, rng)[:, -1]
    (shell,) = np.flatnonzero(counts)
    assert pairs.EDGES[shell] < 2 * math.sqrt(3) < pairs.EDGES[shell + 1]
    volume = 4 / 3 * math.pi * np.diff(pairs.EDGES**3)[shell]
    assert counts[shell] / norms[shell] * volume * 7 / 8**3 == pytest.approx(4)


def test_the_long_waves_are_freuds():
    rng = np.random.default_rng(3)
    frame = frame_of(np.cumsum(rng.normal(0, 0.6, (9000, 3)), axis=0), 30.0, beads=9000)
    ratio = scattering.structure_factors(frame, rng)[1][:, -1]
    unit = 2 * math.pi / 30
    theirs = freud.diffraction.StaticStructureFactorDirect(bins=1, k_min=0.9 * unit, k_max=1.1 * unit)
    theirs.compute((freud.box.Box.cube(30), frame.positions))
    assert ratio[0, 0] / ratio[1, 0] == pytest.approx(theirs.S_k[0], rel=1e-3)


def test_random_rods_obey_ogstons_law(kernels):
    rng, edge, length, rods = np.random.default_rng(2), 100.0, 20.0, 140

    def partition():
        directions = rng.standard_normal((rods, 1, 3))
        along = np.linspace(0, length, 41)[:, None] * directions / np.linalg.norm(directions, axis=2, keepdims=True)
        beads = (edge * rng.random((rods, 1, 3)) + along).reshape(-1, 3)
        return pores.pores(frame_of(beads, edge, beads=len(beads)), rng)[1]

    mean = mean_of(partition() for _ in range(30))
    reach = pores.RADII + 0.5
    # A rod of finite length also keeps the solute out of a half sphere at each end.
    expected = np.exp(-rods / edge**3 * (math.pi * length * reach**2 + 4 / 3 * math.pi * reach**3))
    known = (expected > 0.02) & (pores.RADII > 1)
    assert known.sum() > 30 and np.all(np.abs(mean.value - expected)[known] < 3.5 * mean.error[known])
    assert mean.error[known].max() < 0.005


def test_the_pores_of_a_cubic_lattice_are_the_spheres_between_its_beads(kernels):
    rng, box, bead, radii = np.random.default_rng(4), Box.cube(6.0), np.zeros((1, 3)), np.array([0.5])
    largest = 3 * math.sqrt(3) - 0.5
    inside = [point for point in 6 * rng.random((40, 3)) if np.linalg.norm(point - 3) < largest]
    found = [pores.pore_radius(point, box, bead, radii, reach=2.0) for point in inside]
    assert len(found) > 30 and found == pytest.approx([largest] * len(found), rel=2e-3)


def slowly_found_radius(point, beads, radii, rng):
    """Maximise the radius under its constraints, from many starts."""
    images = np.concatenate([beads + 9 * np.array(shift) for shift in itertools.product((-1, 0, 1), repeat=3)])
    near = np.linalg.norm(images - point, axis=1) < 8
    images, sizes = images[near], np.tile(radii, 27)[near]

    def room(sphere):
        clear = np.linalg.norm(images - sphere[:3], axis=1) - sizes - sphere[3]
        return np.append(clear, sphere[3] ** 2 - np.sum((sphere[:3] - point) ** 2))

    starts = np.column_stack([point + rng.normal(0, 0.8, (12, 3)), np.full(12, 0.5)])
    bounds = [(x - 3, x + 3) for x in point] + [(0, 3.5)]
    options = {"constraints": {"type": "ineq", "fun": room}, "bounds": bounds}
    spheres = [minimize(lambda sphere: -sphere[3], start, **options).x for start in starts]
    return max(sphere[3] for sphere in spheres if room(sphere).min() > -1e-5)


def test_the_search_finds_the_largest_sphere_among_random_beads(kernels):
    rng, box = np.random.default_rng(5), Box.cube(9.0)
    beads, radii = 9 * rng.random((40, 3)), rng.choice([0.5, 0.8], 40)
    points = [point for point in 9 * rng.random((16, 3)) if min(box.tree(beads).query(point)[:1]) > 0.8]
    ratios = [pores.pore_radius(p, box, beads, radii, 3.0) / slowly_found_radius(p, beads, radii, rng) for p in points]
    assert np.mean(ratios) == pytest.approx(1, abs=0.01) and min(ratios) > 0.95


def test_a_straight_strand_across_the_box_has_a_rods_radius_of_gyration():
    line = np.arange(12)[:, None] * [0.6, 0.8, 0.0]
    frame = frame_of(line, 5.0, beads=12, strands=[np.arange(12), np.arange(5), np.arange(2)])
    assert strands.radii_of_gyration(frame) == pytest.approx([math.sqrt((n * n - 1) / 12) for n in (10, 3)])
    cell = frame_of(line[:, ::-1], (50, 50, 5), beads=12, strands=[np.arange(12)], periodic=(False, False, True))
    assert strands.radii_of_gyration(cell) == pytest.approx([math.sqrt(143 / 12)])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_condensed_share_is_the_net_charge_near_the_beads(sign):
    positions = np.array([[9.5, 0, 0], [8.5, 0, 0], [-9, 0, 0], [9.5, 1.9, 0], [8.5, 0, 1], [0, 0, 0], [3, 3, 3]])
    charges = sign * np.array([-2, -2, 2, 1, -1, 1, 1])
    counted, total = strands.condensation(frame_of(positions, 20.0, beads=2, charges=charges))
    assert strands.DISTANCES[strands.AT_TWO_DIAMETERS] == 2
    assert (counted / total)[[strands.AT_TWO_DIAMETERS, -1]].tolist() == [0.5, 1.0]


def test_all_beads_together_have_the_pair_correlation_of_one_type(kernels):
    system, particles = network()
    positions, is_bead = centred(system, particles.positions), [species.bound for species in system.species]

    def of_all_beads(kinds):
        ratio = survey.with_all_beads(survey.survey(FrameMaker(system)(kinds, positions, 0.0), 1), is_bead)
        counts, norms = survey.named(ratio, is_bead)["pair_correlation"][:, -3:, :30]
        return counts / norms

    assert pairs.pair_names("+-nc", is_bead)[-3:] == [("bead", "bead"), ("bead", "+"), ("bead", "-")]
    assert of_all_beads(particles.kinds) == pytest.approx(of_all_beads(np.minimum(particles.kinds, 2)), rel=1e-5)
