# A chain that is longer than any that the emulator is fitted to. It ran after the growth of the errors was set.
model: periodic_gel
sweeps:
  - {chain_length: 220, charge_fraction: 0.25, salt: 0.001, sampling_time: 12000, extension: [0.41, 0.46, 0.52], seed: 2}
