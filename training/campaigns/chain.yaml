# The single chain at the states that are set aside, for the table of all cheap models.
model: single_chain
seed: 2
sampling_time: 4000
sweeps:
  - {chain_length: 17, charge_fraction: 0.699, salt: 0.15}
  - {chain_length: 28, charge_fraction: 0.81, salt: 0.4}
  - {chain_length: 10, charge_fraction: 1.0, salt: 0.002}
  - {chain_length: 108, charge_fraction: 1.0, salt: 0.006, ph: 7, pka: 8.04}
  - {chain_length: 23, charge_fraction: 0.944, salt: 0.02}
  - {chain_length: 35, charge_fraction: 0.755, salt: 0.002}
  - {chain_length: 12, charge_fraction: 1.0, salt: 0.4, ph: 7, pka: 4.05}
  - {chain_length: 73, charge_fraction: 1.0, salt: 0.15}
  - {chain_length: 13, charge_fraction: 1.0, salt: 0.8, ph: 7, pka: 7.29}
  - {chain_length: 58, charge_fraction: 0.541, salt: 0.15}
  - {chain_length: 9, charge_fraction: 0.709, salt: 0.02}
  - {chain_length: 91, charge_fraction: 1.0, salt: 0}
  - {chain_length: 27, charge_fraction: 0.449, salt: 0}
  - {chain_length: 42, charge_fraction: 1.0, salt: 0.05, ph: 7, pka: 4.92}
  - {chain_length: 13, charge_fraction: 0.857, salt: 0.15}
  - {chain_length: 22, charge_fraction: 0.643, salt: 0.8}
  - {chain_length: 18, charge_fraction: 1.0, salt: 0.002, ph: 7, pka: 5.4}
  - {chain_length: 45, charge_fraction: 0.668, salt: 0.006}
  - {chain_length: 9, charge_fraction: 0.513, salt: 0.15}
  - {chain_length: 53, charge_fraction: 1.0, salt: 0.4}
  - {chain_length: 71, charge_fraction: 0.51, salt: 0.006, ph: 7, pka: 6.05}
  - {chain_length: 11, charge_fraction: 0.222, salt: 0.05}
  - {chain_length: 38, charge_fraction: 0.356, salt: 0.15}
  - {chain_length: 15, charge_fraction: 0.042, salt: 0.8}
  - {chain_length: 45, charge_fraction: 0.153, salt: 0.4}
  - {chain_length: 9, charge_fraction: 0.4, salt: 0.05, ph: 7, pka: 6.3}
  - {chain_length: 54, charge_fraction: 0.0, salt: 0.02}
  - {chain_length: 21, charge_fraction: 0.304, salt: 0}
  - {chain_length: 85, charge_fraction: 0.349, salt: 0.02}
  - {chain_length: 14, charge_fraction: 0.0, salt: 0.006}
  - {chain_length: 21, charge_fraction: 0.054, salt: 0.4}
  - {chain_length: 25, charge_fraction: 0.66, salt: 0.15, ph: 7, pka: 5.31}
  - {chain_length: 112, charge_fraction: 0.024, salt: 0.15}
  - {chain_length: 10, charge_fraction: 0.394, salt: 0.15}
  - {chain_length: 45, charge_fraction: 1.0, salt: 0.002, ph: 7, pka: 7.17}
  - {chain_length: 18, charge_fraction: 0.097, salt: 0.006}
  - {chain_length: 66, charge_fraction: 0.212, salt: 0.05}
  - {chain_length: 10, charge_fraction: 0.138, salt: 0.8}
  - {chain_length: 41, charge_fraction: 0.031, salt: 0}
  - {chain_length: 28, charge_fraction: 1.0, salt: 0.02, ph: 7, pka: 7.65}
