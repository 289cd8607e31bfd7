# The periodic gel, sheared and stretched, and the other models against it. Without electrostatics it is quick.
model: periodic_gel
chain_length: 6
charge_fraction: 0.5
permittivity: inf
salt: 0
target_error: 0.04
sweeps:
  - {shear_error: 0.3}
  - {stretch: 1.1}
  - {model: [periodic_gel, single_chain, pb], chain_length: 8, charge_fraction: [0.25, 0.5]}
  - {permittivity: 80, salt: 0.1, reservoir_pairs: 32, extension: 0.8, sampling_time: 300}
