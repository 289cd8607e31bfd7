# A weak gel, mixed salt, binding, buffers, a closed bath, a monomer, and chi with a loop.
model: donnan
chain_length: 40
charge_fraction: 1
sweeps:
  - {model: [pb, donnan], salt: 10 mM, pka: 4.5, ph: [4, 7]}
  - {salt: 10 mM, pka: 7.5, ph: 7, ionisable_group: base}
  - {model: [pb, donnan], salts: {NaCl: 20 mM, CaCl2: [1 mM, 5 mM]}, binding: {Ca: 2}}
  - {model: pb, pka: 4.5, medium: PBS, temperature: 37 °C}
  - {pka: 4.5, salts: {NaCl: 140 mM, acetate: 20 mM}, ph: 5}
  - {medium: seawater, charge_sign: positive, bead_size: 0.25 nm}
  - {model: [pb, donnan, katchalsky], salt: 10 mM, bath: 500 mL/g}
  - {salt: 10 mM, bath: 5 mL/g}
  - {salt: 1 mM, charge_fraction: 0.1, chi: 1.1}
  - {model: pb, monomer: AMPS, salt: 0.9 wt%}
