# The paper's central claim, on all its 60 states.
model: [periodic_gel, single_chain, pb, katchalsky]
chain_length: [40, 64, 80]
charge_fraction: [0.125, 0.25, 0.5, 1]
salt: [0.01, 0.02, 0.05, 0.1, 0.2]
reservoir_pressure: paper
target_error: 0.01
