# States where the emulator was least sure, as `python -m training propose` chose them.
model: periodic_gel
sweeps:
  - {chain_length: 11, charge_fraction: 0.008, salt: 0, sampling_time: 3000, load: 1.82e+03 kPa, extension: [0.381, 0.446, 0.515], shear_error: 0.1}
  - {chain_length: 58, charge_fraction: 0.275, salt: 1, sampling_time: 5200, extension: [0.257]}
  - {chain_length: 68, charge_fraction: 0.0, salt: 0.25, sampling_time: 6200, extension: [0.21]}
  - {chain_length: 20, charge_fraction: 0.441, salt: 0.5, sampling_time: 3000, load: 2.1e+03 kPa, extension: [0.297, 0.352, 0.412], shear_error: 0.1}
  - {chain_length: 64, charge_fraction: 0.713, salt: 0.5, sampling_time: 5800, extension: [0.306]}
  - {chain_length: 25, charge_fraction: 1.0, salt: 0.25, sampling_time: 3000, load: 705 kPa, extension: [0.343, 0.401, 0.464], shear_error: 0.1}
  - {chain_length: 17, charge_fraction: 0.0, salt: 0.1, sampling_time: 3000, load: 895 kPa, extension: [0.291, 0.346, 0.406], shear_error: 0.1}
  - {chain_length: 18, charge_fraction: 0.252, salt: 0.1, sampling_time: 3000, load: 1.68e+03 kPa, extension: [0.329, 0.387, 0.45], shear_error: 0.1}
  - {chain_length: 86, charge_fraction: 0.021, salt: 0.25, sampling_time: 7800, extension: [0.19]}
  - {chain_length: 9, charge_fraction: 0.347, salt: 0.001, sampling_time: 3000, load: 5.62e+03 kPa, extension: [0.497, 0.57, 0.645], shear_error: 0.1}
  - {chain_length: 26, charge_fraction: 0.0, salt: 0.01, sampling_time: 3000, load: 411 kPa, extension: [0.234, 0.281, 0.334], shear_error: 0.1}
  - {chain_length: 56, charge_fraction: 1.0, salt: 0.25, sampling_time: 5000, extension: [0.4]}
  - {chain_length: 32, charge_fraction: 0.517, salt: 0.5, sampling_time: 3000, load: 825 kPa, extension: [0.243, 0.291, 0.345], shear_error: 0.1}
  - {chain_length: 85, charge_fraction: 1.0, salt: 1, pka: 7.83, ph: 7.0, sampling_time: 7600, extension: [0.207]}
  - {chain_length: 12, charge_fraction: 0.653, salt: 0.1, sampling_time: 3000, load: 3.06e+03 kPa, extension: [0.468, 0.537, 0.608], shear_error: 0.1}
  - {chain_length: 16, charge_fraction: 0.42, salt: 0.01, pka: 7.28, ph: 7.0, sampling_time: 3000, load: 617 kPa, extension: [0.329, 0.387, 0.45], shear_error: 0.1}
  - {chain_length: 51, charge_fraction: 1.0, salt: 1, sampling_time: 4600, extension: [0.34]}
  - {chain_length: 56, charge_fraction: 0.791, salt: 0.25, sampling_time: 5000, load: 245 kPa, extension: [0.216, 0.26, 0.31], shear_error: 0.1}
  - {chain_length: 93, charge_fraction: 1.0, salt: 0.5, pka: 6.58, ph: 7.0, sampling_time: 8400, extension: [0.23]}
  - {chain_length: 54, charge_fraction: 1.0, salt: 0.01, pka: 6.33, ph: 7.0, sampling_time: 4800, extension: [0.446]}
  - {chain_length: 9, charge_fraction: 0.096, salt: 0.5, sampling_time: 3000, extension: [0.606]}
