# The cycle of a strong gel in NaCl, and a note on a key that has no effect.
model: [pb, donnan]
chain_length: 40
charge_fraction: 0.5
desalination: {feed: 50 mM, product: 35 mM}
poisson_ratio: 0.25
seed: 2
