# Random states that are set aside: nothing is fitted to them.
model: periodic_gel
sweeps:
  - {chain_length: 14, charge_fraction: 0.093, salt: 0.02, sampling_time: 4000, extension: [0.485, 0.553, 0.622], seed: 3, shear_error: 0.1}
  - {chain_length: 54, charge_fraction: 1.0, salt: 0.006, pka: 7.22, ph: 7.0, sampling_time: 4800, extension: [0.303, 0.357, 0.415], seed: 3}
  - {chain_length: 27, charge_fraction: 0.489, salt: 0.4, sampling_time: 5600, extension: [0.395, 0.456, 0.52], seed: 3, shear_error: 0.1}
  - {chain_length: 106, charge_fraction: 0.205, salt: 0.02, sampling_time: 9800, extension: [0.282, 0.334, 0.39], seed: 3}
  - {chain_length: 10, charge_fraction: 1.0, salt: 0.02, sampling_time: 4000, extension: [0.851, 0.91, 0.962], seed: 3, shear_error: 0.1}
  - {chain_length: 38, charge_fraction: 1.0, salt: 0.4, pka: 4.77, ph: 7.0, sampling_time: 5600, extension: [0.371, 0.43, 0.492], seed: 3, shear_error: 0.1}
  - {chain_length: 19, charge_fraction: 0.013, salt: 0.006, sampling_time: 4000, extension: [0.347, 0.406, 0.47], seed: 3, shear_error: 0.1}
  - {chain_length: 75, charge_fraction: 0.833, salt: 0.006, sampling_time: 6800, extension: [0.544, 0.604, 0.663], seed: 3}
  - {chain_length: 12, charge_fraction: 1.0, salt: 0.4, pka: 6.87, ph: 7.0, sampling_time: 5600, extension: [0.517, 0.588, 0.658], seed: 3, shear_error: 0.1}
  - {chain_length: 45, charge_fraction: 0.035, salt: 0.4, sampling_time: 5600, extension: [0.216, 0.261, 0.31], seed: 3, shear_error: 0.1}
  - {chain_length: 23, charge_fraction: 0.895, salt: 0.8, sampling_time: 7200, extension: [0.435, 0.499, 0.564], seed: 3, shear_error: 0.1}
  - {chain_length: 89, charge_fraction: 0.387, salt: 0.0, sampling_time: 8000, extension: [0.572, 0.632, 0.688], seed: 3}
  - {chain_length: 8, charge_fraction: 0.58, salt: 0.15, pka: 4.41, ph: 7.0, sampling_time: 4600, extension: [0.79, 0.861, 0.926], seed: 3, shear_error: 0.1}
  - {chain_length: 32, charge_fraction: 1.0, salt: 0.02, sampling_time: 4000, extension: [0.619, 0.679, 0.736], seed: 3, shear_error: 0.1}
  - {chain_length: 16, charge_fraction: 0.542, salt: 0.8, sampling_time: 7200, extension: [0.476, 0.543, 0.611], seed: 3, shear_error: 0.1}
  - {chain_length: 64, charge_fraction: 0.0, salt: 0.4, sampling_time: 8000, extension: [0.181, 0.22, 0.265], seed: 3}
  - {chain_length: 15, charge_fraction: 0.712, salt: 0.02, sampling_time: 4000, extension: [0.705, 0.767, 0.825], seed: 3, shear_error: 0.1}
  - {chain_length: 59, charge_fraction: 0.247, salt: 0.002, sampling_time: 5400, extension: [0.474, 0.535, 0.597], seed: 3}
  - {chain_length: 30, charge_fraction: 0.062, salt: 0.05, sampling_time: 4200, extension: [0.306, 0.361, 0.42], seed: 3, shear_error: 0.1}
  - {chain_length: 115, charge_fraction: 0.958, salt: 0.006, sampling_time: 10400, extension: [0.504, 0.565, 0.624], seed: 3}
  - {chain_length: 11, charge_fraction: 0.437, salt: 0.0, sampling_time: 4000, extension: [0.72, 0.787, 0.849], seed: 3, shear_error: 0.1}
