# Single-chain pressures and reservoirs that independent codes have measured.
model: single_chain
chain_length: 40
charge_fraction: 1
sampling_time: 20000
sweeps:
  - {salt: 0.01, extension: 0.62}
  - {salt: 0.1, extension: 0.52}
  - {salt: 0.1, extension: 0.35, chain_length: 64, charge_fraction: 0.5}
