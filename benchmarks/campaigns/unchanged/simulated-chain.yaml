# The single chain in salt water: the planner's rounds, the estimators, and the keys that say how far to go.
model: single_chain
chain_length: 12
charge_fraction: 0.5
salt: 20 mM
reservoir_pairs: 32
target_error: 0.03
sweeps:
  - {model: [single_chain, pb], target_error: 0.006}
  - {estimator: paper, reservoir_pressure: ideal}
  - {seed: 2, modulus_error: 0.06, replica_length: 2}
  - {seed: 3, schedule: wide, target_error: 0.006}
  - {seed: 4, salt: 0, sampling_time: 800}
  - {seed: 5, salt: 0, extension: [0.4, 0.5, 0.6, 0.65, 0.7, 0.8]}
  - {seed: 6, salt: 0, extension: [0.3, 0.35, 0.4], sampling_time: 400}
  - {seed: 7, salt: 0, extension: [0.5, 0.6, 0.7], sampling_time: 30}
  - {seed: 8, salt: 0, extension: 0.5, sampling_time: 400}
  - {seed: 9, salt: 0, extension: 0.5, sampling_time: 400, time_step: 0.05}
