# Chains that are longer than any that the emulator is fitted to.
model: periodic_gel
sweeps:
  - {chain_length: 160, charge_fraction: 0.5, salt: 0.003, sampling_time: 20000, extension: [0.44, 0.5, 0.56], seed: 2}
