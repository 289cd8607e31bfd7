# Gels of kinds that the emulator is not fitted to. They test how its errors grow.
model: periodic_gel
seed: 2
chain_length: 16
charge_fraction: 0.5
sampling_time: 2400
sweeps:
  - {chain_length: 5, salt: 0.02}
  - {chain_length: 12, salt: 2, sampling_time: 6000}
  - {salt: 0.02, permittivity: 34}
  - {salt: 0.02, stretch: 1.5}
  - {salts: {NaCl: 0.05, CaCl2: 0.001}, binding: {Ca: 2}}
  - {charge_fraction: 1, salts: {NaCl: 0.05, CaCl2: 0.001}, binding: {Ca: 1}}
  - {chain_length: 24, salts: {NaCl: 0.05, CaCl2: 0.001}, load: 50 kPa}
  - {chain_length: 14, charge_fraction: 0.9, salts: {CaCl2: 0.015}}
