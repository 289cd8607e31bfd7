# States where the emulator was least sure, as `python -m training propose` chose them.
model: periodic_gel
sweeps:
  - {chain_length: 66, charge_fraction: 0.816, salt: 0.25, sampling_time: 6000, extension: [0.347]}
  - {chain_length: 59, charge_fraction: 0.778, salt: 0.1, sampling_time: 5400, extension: [0.427]}
  - {chain_length: 32, charge_fraction: 1.0, salt: 1, pka: 4.44, ph: 7.0, sampling_time: 3000, extension: [0.421]}
  - {chain_length: 69, charge_fraction: 0.47, salt: 0.5, sampling_time: 6200, extension: [0.28]}
  - {chain_length: 41, charge_fraction: 1.0, salt: 0.25, sampling_time: 3600, load: 238 kPa, extension: [0.278, 0.33, 0.387], shear_error: 0.1}
  - {chain_length: 92, charge_fraction: 1.0, salt: 0.1, sampling_time: 8200, extension: [0.375]}
  - {chain_length: 35, charge_fraction: 0.95, salt: 0.01, sampling_time: 3200, load: 184 kPa, extension: [0.426, 0.489, 0.552], shear_error: 0.1}
  - {chain_length: 48, charge_fraction: 0.955, salt: 0.5, sampling_time: 4400, extension: [0.387]}
  - {chain_length: 49, charge_fraction: 0.119, salt: 0.1, sampling_time: 4400, load: 91.5 kPa, extension: [0.215, 0.259, 0.308], shear_error: 0.1}
  - {chain_length: 10, charge_fraction: 1.0, salt: 0, sampling_time: 3000, extension: [1.004]}
  - {chain_length: 54, charge_fraction: 1.0, salt: 0.01, pka: 4.89, ph: 7.0, sampling_time: 4800, extension: [0.555]}
  - {chain_length: 91, charge_fraction: 0.29, salt: 0.01, pka: 5.34, ph: 7.0, sampling_time: 8200, extension: [0.403]}
  - {chain_length: 9, charge_fraction: 1.0, salt: 0.001, sampling_time: 3000, load: 4.86e+03 kPa, extension: [0.593, 0.668, 0.742], shear_error: 0.1}
  - {chain_length: 61, charge_fraction: 0.238, salt: 0.25, sampling_time: 5400, extension: [0.287]}
  - {chain_length: 35, charge_fraction: 0.154, salt: 0, sampling_time: 3200, extension: [0.571]}
  - {chain_length: 79, charge_fraction: 0.8, salt: 0.1, sampling_time: 7200, load: 88.4 kPa, extension: [0.217, 0.261, 0.311], shear_error: 0.1}
  - {chain_length: 17, charge_fraction: 0.882, salt: 1, sampling_time: 3000, extension: [0.553]}
  - {chain_length: 95, charge_fraction: 0.791, salt: 0.25, sampling_time: 8600, extension: [0.293]}
  - {chain_length: 8, charge_fraction: 1.0, salt: 0.01, pka: 5.07, ph: 7.0, sampling_time: 3000, extension: [0.835]}
