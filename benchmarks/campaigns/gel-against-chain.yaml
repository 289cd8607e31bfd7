# The paper's central claim, on those of its periodic gels that cost least.
model: [periodic_gel, single_chain, pb, katchalsky]
chain_length: 40
charge_fraction: [0.125, 0.25, 0.5, 1]
salt: [0.01, 0.05, 0.2]
reservoir_pressure: paper
sweeps:
  - {model: [single_chain, pb, katchalsky]}
  - {model: periodic_gel, target_error: 0.02}
