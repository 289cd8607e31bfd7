# A little calcium displaces sodium from the gel and shrinks it. The simulation shrinks more than `pb` predicts.
name: a gel in hard water

model: [single_chain, pb]
chain_length: 40
charge_fraction: 0.5
salts:                      # a mixture, in place of `salt`
  NaCl: 20 mM
  CaCl2: [0, 0.2 mM, 1 mM, 5 mM]
# ion_diameters: {Ca: 0.41 nm}  # in bead diameters σ unless you give a unit; an ion that is not named has 1σ
target_error: 0.02
