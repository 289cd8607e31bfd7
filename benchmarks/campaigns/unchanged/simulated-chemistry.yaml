# The single chain as a weak gel, in a buffer, in mixed salt with binding, and in a poor solvent.
model: single_chain
chain_length: 12
charge_fraction: 1
reservoir_pairs: 32
target_error: 0.05
sweeps:
  - {salt: 10 mM, pka: 4, ph: 5}
  - {pka: 4.5, salts: {NaCl: 20 mM, acetate: 10 mM}, ph: 5}
  - {salts: {NaCl: 20 mM, CaCl2: 2 mM}, binding: {Ca: 1}, ion_diameters: {Ca: 1.2}}
  - {salt: 0, chain_length: 16, charge_fraction: 0.25, attraction: 1.2}
