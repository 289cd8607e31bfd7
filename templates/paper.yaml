# Every result of Landsgesell and Holm's paper, supplement included. The periodic gels are nearly all of the
# cost: `gelhpc plan` estimates it, and without `periodic_gel` below a laptop will do.
name: the cell-model paper

model: [periodic_gel, single_chain, pb, katchalsky]
reservoir_pressure: paper   # ideal from a permittivity of 80 up, measured below
target_error: 0.01

sweeps:
  # Swelling against salt and charge fraction, and all models against the periodic gel.
  - {chain_length: [40, 64, 80], charge_fraction: [0.125, 0.25, 0.5, 1], salt: [0.01, 0.02, 0.05, 0.1, 0.2]}
  # Scaling with the chain length, and polydisperse gels. The paper does not list its lengths.
  - {model: single_chain, chain_length: [10, 20, 30, 100], charge_fraction: [0.125, 0.5, 1], salt: 0.1}
  - model: [pb, katchalsky]
    chain_length: [5, 10, 20, 30, 40, 50, 64, 80, 100, 150, 200, 250, 300, 350]
    charge_fraction: [0.125, 0.5, 1]
    salt: 0.1
  # The permittivity, and its Donnan limit.
  - model: [single_chain, pb, donnan]
    chain_length: 64
    charge_fraction: 1
    salt: 0.01
    permittivity: [20, 30, 40, 60, 80, 160, 640, inf]
  # This gel collapses, which takes core-hours that `gelhpc plan` does not foresee. It joins model_comparison.csv.
  - {model: periodic_gel, chain_length: 64, charge_fraction: 1, salt: 0.01, permittivity: 20}
  # The supplement: another monomer profile, and another A.
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], monomer_profile: cosine}
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], diamond_parameter: 1.8}

# For hundreds of ranks, add `schedule: wide`.
cluster: {ranks: 32, walltime: 2h}
