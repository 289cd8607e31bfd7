# A weak gel in the body's salt: in PBS, and over the pH in two buffers.
name: a weak gel at 37 °C

model: [single_chain, pb]
chain_length: 40
charge_fraction: 1          # the share of beads that can ionise
pka: 4.5
temperature: 37 °C
target_error: 0.02
sweeps:
  - {medium: PBS}           # at its own pH, which `gelhpc plan` prints with its ions
  - {salts: {NaCl: 140 mM, acetate: 20 mM}, ph: [4, 4.75, 5.5]}   # HCl or NaOH sets the pH
  - {salts: {NaCl: 140 mM, phosphate: 10 mM}, ph: [6, 7, 8]}
