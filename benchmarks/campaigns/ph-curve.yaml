# The published weak gel in the cell models, and the strong gel that it must equal far above its pKa.
model: [single_chain, pb]
chain_length: 40
charge_fraction: 1
salt: [0.01, 0.1]
sweeps:
  - {pka: 4, ph: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]}
  - {salt: [0.0101, 0.1001]}
