# Random networks and a file's network: sheared, stretched, loaded, and one that does not percolate.
model: network
charge_fraction: 0.3
permittivity: inf
salt: 0
target_error: 0.2
sweeps:
  - {chain_length: 5, strands: 16, prepared_at: 0.6, realisations: 4, shear_error: 0.5}
  - {chain_length: 5, strands: 16, prepared_at: 0.6, realisations: 1, stretch: 1.1}
  - {chain_length: 5, strands: 16, prepared_at: 0.6, realisations: 1, load: 300 kPa, salt: 20 mM, reservoir_pairs: 32}
  - {chain_length: 5, strands: 16, prepared_at: 0.6, realisations: 1, strand_lengths: poisson, conversion: 0.95, seed: 2}
  - {chain_length: 5, strands: 16, prepared_at: 0.6, conversion: 0.5}
  - {network_file: network.data, shear_error: 1}
