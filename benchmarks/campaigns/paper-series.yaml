# The single chain's series of the `paper` template. With paper-single-chain.yaml it shares a workspace.
model: [single_chain, pb]
reservoir_pressure: paper
sweeps:
  - {chain_length: [10, 20, 30, 40, 64, 80, 100], charge_fraction: [0.125, 0.5, 1], salt: 0.1}
  - model: [single_chain, pb, donnan]
    chain_length: 64
    charge_fraction: 1
    salt: 0.01
    permittivity: [20, 30, 40, 60, 80, 160, 640, inf]
