# Random states that are set aside: nothing is fitted to them.
model: periodic_gel
sweeps:
  - {chain_length: 71, charge_fraction: 0.51, salt: 0.006, ph: 7, pka: 6.05, sampling_time: 5600, extension: [0.376, 0.435, 0.496], seed: 2, shear_error: 0.1}
  - {chain_length: 11, charge_fraction: 0.222, salt: 0.05, sampling_time: 3000, extension: [0.603, 0.675, 0.744], seed: 2, shear_error: 0.1}
  - {chain_length: 38, charge_fraction: 0.356, salt: 0.15, sampling_time: 5800, extension: [0.347, 0.405, 0.466], seed: 2, shear_error: 0.1}
  - {chain_length: 15, charge_fraction: 0.042, salt: 0.8, sampling_time: 12400, extension: [0.377, 0.44, 0.507], seed: 2, shear_error: 0.1}
  - {chain_length: 45, charge_fraction: 0.153, salt: 0.4, sampling_time: 4400, extension: [0.241, 0.289, 0.342], seed: 2, shear_error: 0.1}
  - {chain_length: 9, charge_fraction: 0.4, salt: 0.05, ph: 7, pka: 6.3, sampling_time: 3000, extension: [0.61, 0.685, 0.758], seed: 2, shear_error: 0.1}
  - {chain_length: 54, charge_fraction: 0.0, salt: 0.02, sampling_time: 7200, extension: [0.196, 0.237, 0.284], seed: 2, shear_error: 0.1}
  - {chain_length: 21, charge_fraction: 0.304, salt: 0, sampling_time: 3000, extension: [0.577, 0.643, 0.705], seed: 2, shear_error: 0.1}
  - {chain_length: 85, charge_fraction: 0.349, salt: 0.02, sampling_time: 6800, extension: [0.361, 0.419, 0.479], seed: 2}
  - {chain_length: 14, charge_fraction: 0.0, salt: 0.006, sampling_time: 3400, extension: [0.389, 0.453, 0.52], seed: 2, shear_error: 0.1}
  - {chain_length: 21, charge_fraction: 0.054, salt: 0.4, sampling_time: 10600, extension: [0.323, 0.381, 0.442], seed: 2, shear_error: 0.1}
  - {chain_length: 25, charge_fraction: 0.66, salt: 0.15, ph: 7, pka: 5.31, sampling_time: 4000, extension: [0.459, 0.524, 0.588], seed: 2, shear_error: 0.1}
  - {chain_length: 112, charge_fraction: 0.024, salt: 0.15, sampling_time: 9000, extension: [0.146, 0.179, 0.217], seed: 2}
  - {chain_length: 10, charge_fraction: 0.394, salt: 0.15, sampling_time: 3000, extension: [0.668, 0.739, 0.807], seed: 2, shear_error: 0.1}
  - {chain_length: 45, charge_fraction: 1.0, salt: 0.002, ph: 7, pka: 7.17, sampling_time: 8600, extension: [0.3, 0.354, 0.412], seed: 2, shear_error: 0.1}
  - {chain_length: 18, charge_fraction: 0.097, salt: 0.006, sampling_time: 3000, extension: [0.455, 0.521, 0.588], seed: 2, shear_error: 0.1}
  - {chain_length: 66, charge_fraction: 0.212, salt: 0.05, sampling_time: 5200, extension: [0.297, 0.35, 0.407], seed: 2, shear_error: 0.1}
  - {chain_length: 10, charge_fraction: 0.138, salt: 0.8, sampling_time: 5000, extension: [0.503, 0.575, 0.648], seed: 2, shear_error: 0.1}
  - {chain_length: 41, charge_fraction: 0.031, salt: 0, sampling_time: 9400, extension: [0.298, 0.352, 0.41], seed: 2, shear_error: 0.1}
  - {chain_length: 28, charge_fraction: 1.0, salt: 0.02, ph: 7, pka: 7.65, sampling_time: 8600, extension: [0.322, 0.379, 0.44], seed: 2, shear_error: 0.1}
