# The paper's one periodic gel at a permittivity of 20.
model: [periodic_gel, single_chain, pb]
chain_length: 64
charge_fraction: 1
salt: 0.01
permittivity: 20
reservoir_pressure: paper
target_error: 0.01
