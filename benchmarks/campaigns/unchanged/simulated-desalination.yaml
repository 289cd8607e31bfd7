model: single_chain
chain_length: 14
charge_fraction: 0.5
desalination: {feed: 50 mM, product: 40 mM, compression: 4}
reservoir_pairs: 32
target_error: 0.04
