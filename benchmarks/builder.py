"""The random networks' builder against theory, pylimer-tools and real end-linking; and what it costs.

    python benchmarks/builder.py [theory] [pylimer] [dynamics] [cost]

Without names it runs all. pylimer-tools is under the GPL, and no dependency: install it yourself for that part.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import common
import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree

import gelhpc
from gelhpc import engines
from gelhpc.engines.protocol import Dynamics, State
from gelhpc.models import network as model
from gelhpc.physics.network import FREE, Network, taut_stretch
from gelhpc.physics.parameters import Gel
from gelhpc.systems import endlinking, placement, tracing
from gelhpc.systems.box import Box
from gelhpc.systems.endlinking import Mixture
from gelhpc.systems.system import Configuration, Species, System


def built(length: int, strands: int, arms: int, conversion: float, density: float, count: int) -> list[Network]:
    return [
        endlinking.linked(Mixture(length, strands, arms, "equal", conversion, density, (1, k))) for k in range(count)
    ]


def mean(values: list[float]) -> str:
    return f"{np.mean(values):.4g} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2g}"


def theory() -> None:
    """Miller and Macosko's has no loops, so it holds for long strands in a melt."""
    for arms, p in ((4, 0.7), (4, 0.8), (4, 0.9), (3, 0.8), (3, 0.9), (6, 0.6)):
        # The chances that a junction's arm, and a strand's end, lead to no infinite network.
        arm = brentq(lambda x, p=p, arms=arms: 1 - p * p + p * p * x ** (arms - 1) - x, 0, 1 - 1e-6)
        end = 1 - p + p * arm ** (arms - 1)
        found = [one.washed().structure() for one in built(5000, 4000, arms, p, 0.85, 3)]
        dangling = 2 * p * (1 - p) * (1 - arm ** (arms - 1)) / (1 - end**2)
        for name, value in (("sol_fraction", end**2), ("dangling_fraction", dangling)):
            ours = [one[name] for one in found]
            common.report(
                f"functionality {arms}, conversion {p}: {name} {mean(ours)} over {value:.4f}",
                np.mean(ours) / value,
                0.9,
                1.1,
            )
    for kind in ("poisson", "flory_schulz", "edgecombe"):
        lengths, weights = np.array(list(getattr(gelhpc, kind)(20).items())).T
        found = endlinking.linked(Mixture(20, 2000, 4, kind, 1.0, 0.85, (1, 1))).structure()
        common.report(f"{kind}: mean length over 20", found["mean_strand_length"] / 20, 0.99, 1.01)
        dispersity = found["strand_dispersity"] / (weights @ lengths**2 / 400)
        common.report(f"{kind}: dispersity over the distribution's", dispersity, 0.98, 1.02)


def _of_pylimer(length: int, strands: int, conversion: float, density: float, seed: int) -> Network:
    """With strands of our size. Its bonds are Gaussian, and it does not relax its junctions here."""
    import pylimer_tools_cpp as pylimer

    edge = (strands * (length + 0.5) / density) ** (1 / 3)
    generator = pylimer.MCUniverseGenerator(edge, edge, edge)
    generator.set_seed(seed)
    generator.set_mean_squared_bead_distance(
        endlinking.mean_square_span(np.array(length + 1.0), density) / (length + 1)
    )
    generator.config_nr_of_mc_steps(0)
    generator.add_crosslinkers(strands // 2, 4, 2)
    generator.add_strands(strands, [length] * strands, 1)
    generator.link_strands_to_conversion(conversion, 1.0)
    chains = generator.get_universe().get_chains_with_crosslinker(2)
    nodes, ends = dict[int, int](), []
    for chain in (chain for chain in chains if chain.get_nr_of_atoms() >= length):
        own = [nodes.setdefault(atom.get_id(), len(nodes)) for atom in chain.get_atoms_by_type(2)]
        is_loop = chain.get_strand_type() == pylimer.MoleculeType.PRIMARY_LOOP
        ends.append([*own * (1 + is_loop), FREE, FREE][:2])
    return Network(
        np.full(3, edge),
        np.zeros((len(nodes), 3)),
        np.array(ends),
        np.full(len(ends), length),
        np.zeros((len(ends), 3)),
    )


def _outside_largest(network: Network) -> float:
    labels = network._clusters[0]
    inside = np.append(labels == np.bincount(labels).argmax(), False)[network.ends].any(axis=1)
    return float(1 - inside.mean())


def pylimer() -> None:
    for length, density, p in ((100, 0.85, 0.8), (20, 0.85, 0.8), (20, 0.85, 0.9), (50, 0.2, 0.8), (20, 0.2, 0.9)):
        ours, theirs = (
            built(length, 2000, 4, p, density, 6),
            [_of_pylimer(length, 2000, p, density, k) for k in range(6)],
        )
        for name, measure in (("loops", lambda one: one.is_loop.mean()), ("sol", _outside_largest)):
            a, b = ([measure(one) for one in side] for side in (ours, theirs))
            common.report(
                f"N = {length} at {density}, conversion {p}: {name} {mean(a)} over {mean(b)}",
                np.mean(a) / np.mean(b),
                0.8,
                1.25,
            )


def _by_dynamics(length: int, strands: int, conversion: float, density: float, seed: int) -> Network:
    """Free chains and junctions move, and an end that touches a junction with room is bonded to it."""
    rng, nodes = np.random.default_rng(seed), strands // 2
    chains = nodes + np.arange(strands * length).reshape(strands, length)
    box = Box.cube(((nodes + chains.size) / density) ** (1 / 3))
    system = System(
        (Species("bead", 0, True),), box, box.volume, 0.0, np.c_[chains[:, :-1].ravel(), chains[:, 1:].ravel()]
    )
    step = np.sqrt(endlinking.mean_square_span(np.array(length), density) / (3 * length))
    walks = box.edges[0] * rng.random((strands, 1, 3)) + np.cumsum(step * rng.standard_normal((strands, length, 3)), 1)
    beads = np.concatenate([box.edges[0] * rng.random((nodes, 3)), walks.reshape(-1, 3)])
    beads = placement.pushed_apart(system, beads, np.random.RandomState(seed))
    state = State(Configuration(np.zeros(len(beads), dtype=int), beads, 0 * beads))
    for dynamics, duration in ((Dynamics(0.002, 5.0), 1), (Dynamics(0.01, 0.1), 200)):
        (engine := engines.start("builtin", system, state, dynamics)).advance(duration, seed)
        state = engine.state()
    free, room = list(chains[:, [0, -1]].ravel()), np.full(nodes, 4)
    while len(free) > 2 * strands * (1 - conversion):
        folded, before = box.fold(engine.state().configuration.positions), len(free)
        touching = cKDTree(folded[:nodes], boxsize=box.period).query_ball_point(folded[free], 1.2)
        for end, near in zip(list(free), touching, strict=True):
            for node in [node for node in near if room[node]][:1]:
                system, room[node] = replace(system, bonds=np.vstack([system.bonds, [node, end]])), room[node] - 1
                free.remove(end)
        engine = engines.start("builtin", system, engine.state(), dynamics) if len(free) < before else engine
        engine.advance(2, int(rng.integers(2**62)))
    return tracing.traced(box, engine.state().configuration.positions, system.bonds)[0]


def _traced(mixture: Mixture) -> Network:
    network = endlinking.washed(mixture)
    return tracing.traced(Box(tuple(network.edges)), endlinking.conformation(mixture), network.bonds)[0]


def dynamics() -> None:
    """Both are traced from their bonds, in which a junction with two arms is part of a strand."""
    measures = {
        "loops": lambda one: one.is_loop.mean(),
        "the taut box's edge": lambda one: taut_stretch(one) * (one.edges.prod() / one.bead_count) ** (1 / 3),
    }
    for length, density, p in ((20, 0.2, 0.9), (6, 0.5, 0.9)):
        real = [_by_dynamics(length, 128, p, density, seed) for seed in range(6)]
        ours = [_traced(Mixture(length, 128, 4, "equal", p, density, (1, k))) for k in range(6)]
        for name, measure in measures.items():
            a, b = ([measure(one) for one in side] for side in (ours, real))
            common.report(f"N = {length} at {density}: {name} {mean(a)} over {mean(b)}", np.mean(a) / np.mean(b))


def _build(beads: int) -> tuple[float, float]:
    """Up to a box in which its simulation starts. The kernels are loaded first."""
    for strands in (16, round(beads / 20.5)):
        gel, began = Gel(20, 0.25, 0.0, strands=strands, realisation=(1, 1)), time.process_time()
        model.configuration(gel, model.system(gel, 0.45, ()), np.random.default_rng(1))
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def cost() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, _), (large, memory) = pool.map(_build, (10_000, 100_000))
    common.report(f"10⁵ beads over 10⁴, {large:.1f} s over {small:.1f} s", large / small, high=15)
    common.report("MB for 10⁵ beads", memory, high=1000)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (theory, pylimer, dynamics, cost)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
    common.finish()
