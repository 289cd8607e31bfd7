# A weak, a divalent and a poor-solvent point.
model: single_chain
chain_length: 16
extension: 0.5
reservoir_pairs: 32
engine: [builtin, espresso]
sampling_time: 1000
sweeps:
  - {charge_fraction: 1, salt: 0.05, pka: 4, ph: 5}
  - {charge_fraction: 0.5, salts: {NaCl: 0.05, CaCl2: 0.01}, ion_diameters: {Ca: 1.2}}
  - {charge_fraction: 0.25, salt: 0, attraction: 1}
