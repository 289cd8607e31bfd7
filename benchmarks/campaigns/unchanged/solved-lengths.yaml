# The comparisons across rows: power laws, polydispersity and sensitivity.
model: [pb, katchalsky]
chain_length: [10, 20, 40, 80]
charge_fraction: 0.5
salt: 50 mM
chain_length_distribution: {20: 1, 40: 6, 60: 1}
sweeps:
  - {}
  - {model: pb, chain_length: 40, monomer_profile: cosine}
  - {model: pb, chain_length: 40, diamond_parameter: 1.8}
  - {model: pb, chain_length: 80, rod_width: simulated}
  - {model: donnan, chain_length: 41.5}
