# The cycle of a simulated chain.
model: single_chain
chain_length: 20
charge_fraction: 0.5
desalination: {feed: 150 mM, product: 135 mM, compression: 4}
reservoir_pairs: 32
target_error: 0.02
