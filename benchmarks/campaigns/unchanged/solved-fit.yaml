# A fit of three parameters, and its predictions.
model: donnan
monomer: acrylic acid
neutralisation: 75 %
crosslinker: 1 mol%
measurements: uptake.csv
fit: [chain_length, chi, binding]
binding: {Ca: 2}
salt: [0.3 % w/v, 0.9 % w/v]
