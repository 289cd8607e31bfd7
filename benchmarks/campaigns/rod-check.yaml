# Three lengths to which that width was not fitted.
model: [single_chain, pb]
rod_width: [paper, simulated]
chain_length: [30, 110, 220]
charge_fraction: 0.5
salt: 0.03
reservoir_pairs: 32
target_error: 0.02
