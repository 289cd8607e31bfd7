# Three boxes around each published equilibrium (see chemistry.py).
model: periodic_gel
chain_length: 40
charge_fraction: 1
pka: 4
sampling_time: 2000
sweeps:
  - {salt: 0.01, ph: 4, extension: [0.3594, 0.3757, 0.3920]}
  - {salt: 0.01, ph: 5, extension: [0.4737, 0.4900, 0.5064]}
  - {salt: 0.01, ph: 6, extension: [0.5554, 0.5717, 0.5880]}
  - {salt: 0.1, ph: 4, extension: [0.3267, 0.3430, 0.3594]}
  - {salt: 0.1, ph: 5, extension: [0.3920, 0.4084, 0.4247]}
  - {salt: 0.1, ph: 6, extension: [0.4410, 0.4574, 0.4737]}
