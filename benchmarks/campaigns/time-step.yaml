# The cell point and the gel point, at the usual time step and at half of it.
time_step: [0.01, 0.005]
sweeps:
  - {model: single_chain, chain_length: 64, charge_fraction: 0.5, salt: 0.1, extension: 0.35, sampling_time: 20000}
  - {model: periodic_gel, chain_length: 40, charge_fraction: 1, salt: 0.01, extension: 0.65338, sampling_time: 2000}
