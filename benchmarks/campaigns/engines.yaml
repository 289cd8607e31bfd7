# One periodic gel on both engines. Short chains keep ESPResSo's share to minutes.
model: periodic_gel
chain_length: 10
charge_fraction: 0.5
salt: 0.1
extension: 0.8
reservoir_pairs: 32
sweeps:
  - {engine: builtin, sampling_time: 3000}
  - {engine: espresso, sampling_time: 400}
