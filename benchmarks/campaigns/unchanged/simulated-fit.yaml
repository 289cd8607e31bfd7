# A simulation at the values that a mean-field model has fitted.
model: [pb, single_chain]
chain_length: 14
charge_fraction: 0.6
salt: 0
measurements: short-chains.csv
fit: [charge_fraction]
target_error: 0.04
