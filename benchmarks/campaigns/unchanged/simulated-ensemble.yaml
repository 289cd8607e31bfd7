# One row takes more realisations than its first eight, and the other lengthens a fixed number of them.
model: network
chain_length: 5
charge_fraction: 0.3
strands: 16
prepared_at: 0.6
permittivity: inf
salt: 0
sweeps:
  - {target_error: 0.018}
  - {realisations: 1, seed: 2, target_error: 0.0017}
