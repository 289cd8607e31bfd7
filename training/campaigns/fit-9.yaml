# States where the emulator was least sure, as `python -m training propose` chose them, and three longer ones.
model: periodic_gel
sweeps:
  - {chain_length: 67, charge_fraction: 0.488, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 6000, extension: [0.38]}
  - {chain_length: 36, charge_fraction: 0.687, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 3200, extension: [0.387]}
  - {chain_length: 26, charge_fraction: 0.413, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 3000, extension: [0.529]}
  - {chain_length: 35, charge_fraction: 1.0, salt: 0.25, permittivity: 55.0, sampling_time: 3200, extension: [0.364]}
  - {chain_length: 60, charge_fraction: 0.385, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 5400, extension: [0.43]}
  - {chain_length: 49, charge_fraction: 0.875, salt: 0.25, permittivity: 55.0, sampling_time: 4400, extension: [0.39]}
  - {chain_length: 38, charge_fraction: 0.802, salt: 0.03, permittivity: 120.0, sampling_time: 3400, extension: [0.643]}
  - {chain_length: 48, charge_fraction: 1.0, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 4400, extension: [0.315]}
  - {chain_length: 21, charge_fraction: 1.0, salts: {CaCl2: 0.0002, NaCl: 0.01}, sampling_time: 3000, extension: [0.529]}
  - {chain_length: 48, charge_fraction: 0.726, salt: 0.25, permittivity: 40.0, sampling_time: 4400, extension: [0.292]}
  - {chain_length: 45, charge_fraction: 0.966, salt: 0.03, permittivity: 55.0, sampling_time: 4000, extension: [0.529]}
  - {chain_length: 27, charge_fraction: 0.93, salt: 0.25, permittivity: 40.0, pka: 4.72, ph: 7.0, sampling_time: 3000, extension: [0.406]}
  - {chain_length: 58, charge_fraction: 0.863, salt: 0.03, permittivity: 120.0, sampling_time: 5200, extension: [0.581]}
  - {chain_length: 44, charge_fraction: 0.376, salts: {CaCl2: 0.05}, sampling_time: 4000, extension: [0.284]}
  - {chain_length: 31, charge_fraction: 1.0, salts: {CaCl2: 0.05}, pka: 4.35, ph: 7.0, sampling_time: 3000, extension: [0.318]}
  - {chain_length: 9, charge_fraction: 0.129, salt: 0.0, permittivity: 120.0, sampling_time: 3000, extension: [0.599]}
  - {chain_length: 37, charge_fraction: 0.95, salt: 0.0, permittivity: 120.0, sampling_time: 3400, extension: [0.847]}
  - {chain_length: 11, charge_fraction: 1.0, salts: {CaCl2: 0.003}, pka: 7.53, ph: 7.0, sampling_time: 3000, extension: [0.45]}
  - {chain_length: 9, charge_fraction: 0.419, salt: 0.0, permittivity: 120.0, sampling_time: 3000, extension: [0.848]}
  - {chain_length: 60, charge_fraction: 1.0, salts: {CaCl2: 0.003}, sampling_time: 4000, extension: [0.42]}
  - {chain_length: 80, charge_fraction: 0.5, salt: 0.03, permittivity: 55.0, sampling_time: 7200, extension: [0.37]}
  - {chain_length: 70, charge_fraction: 0.3, salt: 0.25, permittivity: 55.0, sampling_time: 6400, extension: [0.25]}
