model: periodic_gel
sweeps:
  - {chain_length: 12, charge_fraction: 1, salt: 0, load: 770 kPa, sampling_time: 2400, shear_error: 0.1}
  - {chain_length: 20, charge_fraction: 0.5, salt: 0.01, load: 350 kPa, sampling_time: 2400, shear_error: 0.1}
  - {chain_length: 30, charge_fraction: 1, salt: 0.01, load: 85 kPa, sampling_time: 3000, shear_error: 0.1}
  - {chain_length: 16, charge_fraction: 0.15, salt: 0.03, load: 800 kPa, sampling_time: 2400, shear_error: 0.1}
  - {chain_length: 24, charge_fraction: 0.75, salt: 0.1, load: 350 kPa, sampling_time: 2400, shear_error: 0.1}
  - {chain_length: 36, charge_fraction: 0.25, salt: 0, load: 150 kPa, sampling_time: 3600, shear_error: 0.1}
  - {chain_length: 28, charge_fraction: 0, salt: 0, load: 760 kPa, sampling_time: 2800, shear_error: 0.1}
  - {chain_length: 18, charge_fraction: 1, salt: 0.03, load: 1000 kPa, sampling_time: 2400, shear_error: 0.1}
  - {chain_length: 40, charge_fraction: 0.5, salt: 0.03, load: 110 kPa, sampling_time: 4000, shear_error: 0.1}
  - {chain_length: 32, charge_fraction: 0.4, salt: 0.003, load: 380 kPa, sampling_time: 3200, shear_error: 0.1}
