# Chains that are longer than any that the emulator is fitted to.
model: periodic_gel
sweeps:
  - {chain_length: 200, charge_fraction: 0.1, salt: 0.02, sampling_time: 14000, extension: [0.192, 0.232, 0.278], seed: 2}
  - {chain_length: 250, charge_fraction: 0.2, salt: 0, sampling_time: 7000, extension: [0.488, 0.548, 0.607], seed: 2}
