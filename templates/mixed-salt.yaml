# A little calcium displaces sodium from the gel and shrinks it, more than the PB model foresees.
name: a gel in hard water

model: [single_chain, pb]
chain_length: 40
charge_fraction: 0.5
salts:                      # in place of `salt`
  NaCl: 20 mM
  CaCl2: [0, 0.2 mM, 1 mM, 5 mM]
# ion_diameters: {Ca: 0.41 nm}  # in σ unless a unit is given; all others are 1σ
target_error: 0.02
