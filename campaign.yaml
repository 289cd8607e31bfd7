# One gel from Landsgesell and Holm's paper on cell models, at two salt concentrations.
# The keys from `model` to `engine` take one value or a list. Every combination of the values is run.
# docs/campaign.md explains all keys.
name: quick start

# A simulated network, a fit that gives its answer at once, and a theory.
model: [periodic_gel, emulator, pb]   # the others are donnan, katchalsky, single_chain and network
chain_length: 40            # the number of beads (monomers) between two crosslinks
charge_fraction: 1          # the share of the beads that carry a charge
salt: [10 mM, 100 mM]       # NaCl around the gel, in mol/L unless you give a unit; 0 is allowed
permittivity: 80            # the solvent's relative permittivity; inf switches the electrostatic forces off
engine: builtin             # the program that runs the simulation: builtin or espresso

# An extension is a size of the gel: the distance between a chain's ends, over the length of the straight chain.
extension: auto             # gelhpc chooses them; or give a list, or a range like {from: 0.2, to: 0.8, points: 13}
target_error: 0.01          # the relative error of R_eq at which to stop; if you lower it later, the runs go on
shear_error: 0.1            # the same for the shear modulus G; without it, a network is not sheared
# modulus_error: 0.05       # a target for the relative error of the bulk modulus K
# sampling_time: 20000      # a fixed simulated time at each extension, in τ, in place of the targets
# max_core_hours: 1         # stop after this much CPU time, with whatever error has been reached

reservoir_pressure: measured  # how the salt water's pressure is found: measured, ideal or paper
seed: 1                       # each seed gives an independent run

# To run several grids, list them here. Each entry replaces some of the keys above:
# sweeps:
#   - {chain_length: [40, 64, 80]}
#   - {permittivity: [20, 40], salt: 10 mM}

# The batch job that `gelhpc submit` asks for:
# cluster: {account: my-project, partition: batch, ranks: 32, walltime: 12h, modules: [openmpi]}
