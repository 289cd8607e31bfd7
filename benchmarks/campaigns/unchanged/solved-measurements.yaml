# Measurements beside two models, without a fit.
model: [pb, donnan]
chain_length: 40
charge_fraction: 0.5
salt: 50 mM
measurements: moduli.csv
