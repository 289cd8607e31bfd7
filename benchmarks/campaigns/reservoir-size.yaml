# After the finite-size correction, the reservoir's size must not matter. The target only keeps it running.
model: single_chain
chain_length: 16
charge_fraction: 0.25
salt: 0.1
extension: 0.9
sampling_time: 100000
sweeps: [{reservoir_pairs: 32}, {reservoir_pairs: 128}]
