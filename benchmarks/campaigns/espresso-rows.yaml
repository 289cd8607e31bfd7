# The points of rows.yaml on ESPResSo, which is some 150 times slower: so the runs are short.
model: single_chain
engine: espresso
chain_length: 40
charge_fraction: 1
sampling_time: 400
reservoir_pairs: 32
sweeps:
  - {salt: 0.01, extension: 0.62}
  - {salt: 0.1, extension: 0.52}
  - {salt: 0.1, extension: 0.35, chain_length: 64, charge_fraction: 0.5}
