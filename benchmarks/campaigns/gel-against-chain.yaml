# The paper's central claim, on those of its periodic gels that cost least.
model: [periodic_gel, single_chain, pb, katchalsky]
reservoir_pressure: paper
target_error: 0.01
sweeps:
  - {chain_length: 40, charge_fraction: [0.125, 0.25, 0.5, 1], salt: [0.01, 0.02, 0.05, 0.1, 0.2]}
  - {chain_length: 64, charge_fraction: [0.125, 0.5], salt: [0.01, 0.1]}
  - {chain_length: 80, charge_fraction: 0.125, salt: 0.01}
