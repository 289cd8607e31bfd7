# A weak gel at the body's salt concentration: in PBS, and at several values of the pH in two other buffers.
name: a weak gel at 37 °C

model: [single_chain, pb]
chain_length: 40
charge_fraction: 1          # the share of the beads that can ionise
pka: 4.5
temperature: 37 °C
target_error: 0.02
sweeps:
  - {medium: PBS}           # PBS sets its own pH; `gelhpc plan` prints that pH and the ions
  - {salts: {NaCl: 140 mM, acetate: 20 mM}, ph: [4, 4.75, 5.5]}   # HCl or NaOH is added to reach each pH
  - {salts: {NaCl: 140 mM, phosphate: 10 mM}, ph: [6, 7, 8]}
