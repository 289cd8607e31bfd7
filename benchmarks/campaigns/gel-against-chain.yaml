# The paper's central claim. The two gels with f = 1 are those of published-gel.yaml.
model: [single_chain, pb, katchalsky]
chain_length: 40
charge_fraction: [0.25, 1]
salt: [0.01, 0.1]
sweeps:
  - {}
  - {model: periodic_gel, charge_fraction: 0.25, target_error: 0.02}
  - {model: periodic_gel, charge_fraction: 1, salt: 0.01, extension: [0.62071, 0.65338, 0.68605, 0.71872], sampling_time: 2000}
  - {model: periodic_gel, charge_fraction: 1, salt: 0.1, extension: [0.47370, 0.52270, 0.55537, 0.58804], sampling_time: 2400}
