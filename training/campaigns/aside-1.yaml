# Random states that are set aside: nothing is fitted to them.
model: periodic_gel
sweeps:
  - {chain_length: 17, charge_fraction: 0.699, salt: 0.15, sampling_time: 3000, extension: [0.593, 0.659, 0.723], seed: 2, shear_error: 0.1}
  - {chain_length: 28, charge_fraction: 0.81, salt: 0.4, sampling_time: 4200, extension: [0.43, 0.493, 0.557], seed: 2, shear_error: 0.1}
  - {chain_length: 10, charge_fraction: 1.0, salt: 0.002, sampling_time: 3000, extension: [0.855, 0.914, 0.966], seed: 2, shear_error: 0.1}
  - {chain_length: 108, charge_fraction: 1.0, salt: 0.006, ph: 7, pka: 8.04, sampling_time: 12600, extension: [0.193, 0.233, 0.279], seed: 2}
  - {chain_length: 23, charge_fraction: 0.944, salt: 0.02, sampling_time: 3000, extension: [0.669, 0.729, 0.785], seed: 2, shear_error: 0.1}
  - {chain_length: 35, charge_fraction: 0.755, salt: 0.002, sampling_time: 3000, extension: [0.652, 0.71, 0.764], seed: 2, shear_error: 0.1}
  - {chain_length: 12, charge_fraction: 1.0, salt: 0.4, ph: 7, pka: 4.05, sampling_time: 3000, extension: [0.666, 0.735, 0.799], seed: 2, shear_error: 0.1}
  - {chain_length: 73, charge_fraction: 1.0, salt: 0.15, sampling_time: 5800, extension: [0.365, 0.423, 0.484], seed: 2}
  - {chain_length: 13, charge_fraction: 1.0, salt: 0.8, ph: 7, pka: 7.29, sampling_time: 7600, extension: [0.454, 0.522, 0.592], seed: 2, shear_error: 0.1}
  - {chain_length: 58, charge_fraction: 0.541, salt: 0.15, sampling_time: 9600, extension: [0.326, 0.382, 0.442], seed: 2}
  - {chain_length: 9, charge_fraction: 0.709, salt: 0.02, sampling_time: 3000, extension: [0.831, 0.895, 0.952], seed: 2, shear_error: 0.1}
  - {chain_length: 91, charge_fraction: 1.0, salt: 0, sampling_time: 7200, extension: [0.688, 0.74, 0.786], seed: 2}
  - {chain_length: 27, charge_fraction: 0.449, salt: 0, sampling_time: 3000, extension: [0.61, 0.672, 0.731], seed: 2, shear_error: 0.1}
  - {chain_length: 42, charge_fraction: 1.0, salt: 0.05, ph: 7, pka: 4.92, sampling_time: 3400, extension: [0.459, 0.522, 0.584], seed: 2, shear_error: 0.1}
  - {chain_length: 13, charge_fraction: 0.857, salt: 0.15, sampling_time: 3000, extension: [0.692, 0.758, 0.819], seed: 2, shear_error: 0.1}
  - {chain_length: 22, charge_fraction: 0.643, salt: 0.8, sampling_time: 5000, extension: [0.41, 0.473, 0.538], seed: 2, shear_error: 0.1}
  - {chain_length: 18, charge_fraction: 1.0, salt: 0.002, ph: 7, pka: 5.4, sampling_time: 3000, extension: [0.542, 0.609, 0.675], seed: 2, shear_error: 0.1}
  - {chain_length: 45, charge_fraction: 0.668, salt: 0.006, sampling_time: 3600, extension: [0.583, 0.643, 0.701], seed: 2, shear_error: 0.1}
  - {chain_length: 9, charge_fraction: 0.513, salt: 0.15, sampling_time: 3000, extension: [0.74, 0.811, 0.876], seed: 2, shear_error: 0.1}
  - {chain_length: 53, charge_fraction: 1.0, salt: 0.4, sampling_time: 5200, extension: [0.347, 0.404, 0.465], seed: 2}
