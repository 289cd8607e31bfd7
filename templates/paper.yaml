# Every result of Landsgesell and Holm's paper and its supplement. `gelhpc plan` estimates the cost.
# The periodic gels make up nearly all of it. If you remove `periodic_gel` below, a laptop is enough.
name: the cell-model paper

model: [periodic_gel, single_chain, pb, katchalsky]
reservoir_pressure: paper   # the salt water is an ideal gas at a permittivity of 80 or more, and simulated below that
target_error: 0.01

sweeps:
  # Swelling against salt and charge fraction, and all models against the periodic gel.
  - {chain_length: [40, 64, 80], charge_fraction: [0.125, 0.25, 0.5, 1], salt: [0.01, 0.02, 0.05, 0.1, 0.2]}
  # Scaling with the chain length, and gels whose chains differ in length. The paper does not list its lengths.
  - {model: single_chain, chain_length: [10, 20, 30, 100], charge_fraction: [0.125, 0.5, 1], salt: 0.1}
  - model: [pb, katchalsky]
    chain_length: [5, 10, 20, 30, 40, 50, 64, 80, 100, 150, 200, 250, 300, 350]
    charge_fraction: [0.125, 0.5, 1]
    salt: 0.1
  # Swelling against the permittivity. Donnan theory is the limit of an infinite permittivity.
  - model: [single_chain, pb, donnan]
    chain_length: 64
    charge_fraction: 1
    salt: 0.01
    permittivity: [20, 30, 40, 60, 80, 160, 640, inf]
  # This gel collapses, which takes core-hours that `gelhpc plan` does not foresee.
  # It also counts in model_comparison.csv.
  - {model: periodic_gel, chain_length: 64, charge_fraction: 1, salt: 0.01, permittivity: 20}
  # The paper's supplement: another profile of the monomers in the rod, and another volume of the cell.
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], monomer_profile: cosine}
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], diamond_parameter: 1.8}

# For hundreds of ranks, add `schedule: wide`.
cluster: {ranks: 32, walltime: 2h}
