# Fits a model to a few weighings of a real gel, and predicts the liquids in which it was not weighed.
name: a superabsorbent

model: pb
monomer: acrylic acid
neutralisation: 75 %
crosslinker: 1 mol%         # this means chain_length = 50, from which the fit starts

measurements: superabsorbent.csv
fit: auto                   # here that is [chain_length, chi, binding, chi_bound, bath]

sweeps:                     # the conditions to predict
  - {salt: [0.3 % w/v, 0.9 % w/v, 2 % w/v]}
  - {salt: 0.9 % w/v, load: 0.3 psi}
  - {salts: {CaCl2: 2.5 mM}}
