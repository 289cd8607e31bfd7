"""Compare the random networks' builder with theory, pylimer-tools and real end-linking, and time it.

    python benchmarks/builder.py [theory] [pylimer] [dynamics] [cost]

Without names it runs all. pylimer-tools is under the GPL, and no dependency: install it yourself for that part.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import fmean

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
    mixtures = [Mixture(length, strands, arms, "equal", conversion, density, (1, number)) for number in range(count)]
    return [endlinking.linked(mixture) for mixture in mixtures]


def mean(values: list[float]) -> str:
    return f"{np.mean(values):.4g} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2g}"


def miller_macosko(arms: int, p: float) -> dict[str, float]:
    """Return the shares of sol and of dangling strands at the conversion p, by a theory that has no loops."""
    # The chances that a junction's arm, and a strand's end, lead to no infinite network.
    arm = brentq(lambda x: 1 - p * p + p * p * x ** (arms - 1) - x, 0, 1 - 1e-6)
    end = 1 - p + p * arm ** (arms - 1)
    return {"sol_fraction": end**2, "dangling_fraction": 2 * p * (1 - p) * (1 - arm ** (arms - 1)) / (1 - end**2)}


def theory() -> None:
    """Compare long strands in a melt, which hardly loop, with theory. Then check the distributions of lengths."""
    for arms, conversion in ((4, 0.7), (4, 0.8), (4, 0.9), (3, 0.8), (3, 0.9), (6, 0.6)):
        structures = [network.washed().structure() for network in built(5000, 4000, arms, conversion, 0.85, 3)]
        for name, expected in miller_macosko(arms, conversion).items():
            ours = [structure[name] for structure in structures]
            what = f"functionality {arms}, conversion {conversion}: {name} {mean(ours)} over {expected:.4f}"
            common.report(what, np.mean(ours) / expected, 0.9, 1.1)
    distributions = {"poisson": gelhpc.poisson, "flory_schulz": gelhpc.flory_schulz, "edgecombe": gelhpc.edgecombe}
    for kind, distribution in distributions.items():
        lengths, weights = np.array(list(distribution(20).items())).T
        structure = endlinking.linked(Mixture(20, 2000, 4, kind, 1.0, 0.85, (1, 1))).structure()
        common.report(f"{kind}: mean length over 20", structure["mean_strand_length"] / 20, 0.99, 1.01)
        dispersity = structure["strand_dispersity"] / (weights @ lengths**2 / 400)
        common.report(f"{kind}: dispersity over the distribution's", dispersity, 0.98, 1.02)


def _of_pylimer(length: int, strands: int, conversion: float, density: float, seed: int) -> Network:
    """Link strands of our size with pylimer-tools. Its bonds are Gaussian, and it does not relax its junctions here."""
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
    junctions: dict[int, int] = {}
    ends = []
    for chain in generator.get_universe().get_chains_with_crosslinker(2):
        if chain.get_nr_of_atoms() < length:
            continue
        bonded = [junctions.setdefault(atom.get_id(), len(junctions)) for atom in chain.get_atoms_by_type(2)]
        if chain.get_strand_type() == pylimer.MoleculeType.PRIMARY_LOOP:
            bonded = bonded + bonded
        ends.append([*bonded, FREE, FREE][:2])
    return Network(
        np.full(3, edge),
        np.zeros((len(junctions), 3)),
        np.array(ends),
        np.full(len(ends), length),
        np.zeros((len(ends), 3)),
    )


def _loop_share(network: Network) -> float:
    return float(network.is_loop.mean())


def _sol_share(network: Network) -> float:
    """Return the share of the strands that are not bonded to the largest cluster."""
    labels = network.clusters[0]
    inside = np.append(labels == np.bincount(labels).argmax(), False)[network.ends].any(axis=1)
    return float(1 - inside.mean())


def pylimer() -> None:
    for length, density, p in ((100, 0.85, 0.8), (20, 0.85, 0.8), (20, 0.85, 0.9), (50, 0.2, 0.8), (20, 0.2, 0.9)):
        our_networks = built(length, 2000, 4, p, density, 6)
        their_networks = [_of_pylimer(length, 2000, p, density, seed) for seed in range(6)]
        for name, share in (("loops", _loop_share), ("sol", _sol_share)):
            ours = [share(network) for network in our_networks]
            theirs = [share(network) for network in their_networks]
            what = f"N = {length} at {density}, conversion {p}: {name} {mean(ours)} over {mean(theirs)}"
            common.report(what, fmean(ours) / fmean(theirs), 0.8, 1.25)


def _unlinked(
    chains: np.ndarray, junctions: int, density: float, rng: np.random.Generator
) -> tuple[System, np.ndarray]:
    """Return free junctions and chains, and their positions. Each row of `chains` numbers one chain's beads."""
    strands, length = chains.shape
    box = Box.cube(((junctions + chains.size) / density) ** (1 / 3))
    bonds = np.column_stack([chains[:, :-1].ravel(), chains[:, 1:].ravel()])
    system = System((Species("bead", 0, True),), box, box.volume, 0.0, bonds)
    step = np.sqrt(endlinking.mean_square_span(np.array(length), density) / (3 * length))
    walks = box.edges[0] * rng.random((strands, 1, 3)) + np.cumsum(step * rng.standard_normal((strands, length, 3)), 1)
    return system, np.concatenate([box.edges[0] * rng.random((junctions, 3)), walks.reshape(-1, 3)])


def _by_dynamics(length: int, strands: int, conversion: float, density: float, seed: int) -> Network:
    """Let free chains and junctions move, and bond each end that touches a junction with a free arm."""
    rng = np.random.default_rng(seed)
    junctions = strands // 2
    chains = junctions + np.arange(strands * length).reshape(strands, length)
    system, positions = _unlinked(chains, junctions, density, rng)
    apart = placement.pushed_apart(system, positions, np.random.RandomState(seed))
    assert apart is not None
    state = State(Configuration(np.zeros(len(apart), dtype=int), apart, np.zeros_like(apart)))
    for dynamics, duration in ((Dynamics(0.002, 5.0), 1), (Dynamics(0.01, 0.1), 200)):
        engine = engines.start("builtin", system, state, dynamics)
        engine.advance(duration, seed)
        state = engine.state()

    box = system.box
    free_ends = list(chains[:, [0, -1]].ravel())
    free_arms = np.full(junctions, 4)
    while len(free_ends) > 2 * strands * (1 - conversion):
        folded = box.fold(engine.state().configuration.positions)
        touching = cKDTree(folded[:junctions], boxsize=box.period).query_ball_point(folded[free_ends], 1.2)
        new_bonds = []
        for end, near in zip(list(free_ends), touching, strict=True):
            partners = [junction for junction in near if free_arms[junction]]
            if partners:
                new_bonds.append([partners[0], end])
                free_arms[partners[0]] -= 1
                free_ends.remove(end)
        if new_bonds:
            system = replace(system, bonds=np.vstack([system.bonds, new_bonds]))
            engine = engines.start("builtin", system, engine.state(), dynamics)
        engine.advance(2, int(rng.integers(2**62)))
    return tracing.traced(box, engine.state().configuration.positions, system.bonds)[0]


def _traced(mixture: Mixture) -> Network:
    network = endlinking.washed(mixture)
    return tracing.traced(Box(tuple(network.edges)), endlinking.conformation(mixture), network.bonds)[0]


def _taut_edge(network: Network) -> float:
    """Return the edge of the box in which the network is taut, for each bead."""
    return taut_stretch(network) * (network.edges.prod() / network.bead_count) ** (1 / 3)


def dynamics() -> None:
    """Compare the builder with end-linking by molecular dynamics.

    Both networks are traced from their bonds, so that a junction with two arms is part of a strand in both.
    """
    for length, density, p in ((20, 0.2, 0.9), (6, 0.5, 0.9)):
        real_networks = [_by_dynamics(length, 128, p, density, seed) for seed in range(6)]
        our_networks = [_traced(Mixture(length, 128, 4, "equal", p, density, (1, number))) for number in range(6)]
        for name, measure in (("loops", _loop_share), ("the taut box's edge", _taut_edge)):
            ours = [measure(network) for network in our_networks]
            real = [measure(network) for network in real_networks]
            what = f"N = {length} at {density}: {name} {mean(ours)} over {mean(real)}"
            common.report(what, fmean(ours) / fmean(real))


def _seconds_to_build(strands: int) -> float:
    """Time all up to the box in which a simulation starts."""
    gel = Gel(20, 0.25, 0.0, strands=strands, realisation=(1, 1))
    began = time.process_time()
    model.configuration(gel, model.system(gel, 0.45, ()), np.random.default_rng(1))
    return time.process_time() - began


def _build(beads: int) -> tuple[float, float]:
    """Return the CPU seconds for a network of so many beads, and this process's peak memory in MB."""
    _seconds_to_build(16)  # loads the kernels
    seconds = _seconds_to_build(round(beads / 20.5))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def cost() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, _), (large, memory) = pool.map(_build, (10_000, 100_000))
    common.report(f"10⁵ beads over 10⁴, {large:.1f} s over {small:.1f} s", large / small, high=15)
    common.report("MB for 10⁵ beads", memory, high=1000)


if __name__ == "__main__":
    common.run_parts([theory, pylimer, dynamics, cost], sys.argv[1:])
