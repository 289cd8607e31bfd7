# The single chain under a load, stretched and bonded.
model: single_chain
chain_length: 14
charge_fraction: 0.5
salt: 0
target_error: 0.01
sweeps:
  - {load: [0, 100 kPa, 900 MPa]}
  - {stretch: [0.9, 1.1]}
  - {bonded_at: 6}
  - {stretch: 1.1, salt: 20 mM, reservoir_pairs: 32, target_error: 0.03, shear_error: 0.3}
