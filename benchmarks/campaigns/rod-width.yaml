# The single chain's width near its equilibria, to which `rod_width: simulated` is fitted.
model: single_chain
target_error: 0.04
reservoir_pairs: 32
charge_fraction: [0.125, 0.5, 1]
sweeps:
  - {chain_length: [20, 40, 80], salt: [0.01, 0.1]}
  - {chain_length: 160, salt: 0.01}
  - {chain_length: 160, salt: 0.1, charge_fraction: [0.125, 0.5]}
  - {chain_length: 320, salt: 0.01, charge_fraction: [0.125, 0.5]}
