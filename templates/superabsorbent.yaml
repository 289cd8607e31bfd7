# From a recipe and a few weighings to the liquids that were not tried.
name: a superabsorbent

model: pb
monomer: acrylic acid
neutralisation: 75 %
crosslinker: 1 mol%         # where the fit of chain_length starts: N = 50

measurements: superabsorbent.csv
fit: [chain_length, chi, binding, bath]   # the dish's volume is not known either
binding: {Ca: 3}

sweeps:                     # what to predict
  - {salt: [0.3 % w/v, 0.9 % w/v, 2 % w/v]}
  - {salt: 0.9 % w/v, load: 0.3 psi}
  - {salts: {CaCl2: 2.5 mM}}
