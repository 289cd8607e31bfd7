# A weak, a divalent and a poor-solvent point. ESPResSo takes about 20 minutes for them.
model: single_chain
chain_length: 16
extension: 0.5
reservoir_pairs: 32
sweeps:
  - &weak {charge_fraction: 1, salt: 0.05, pka: 4, ph: 5, sampling_time: 20000}
  - &divalent {charge_fraction: 0.5, salts: {NaCl: 0.05, CaCl2: 0.01}, ion_diameters: {Ca: 1.2}, sampling_time: 20000}
  - &poor {charge_fraction: 0.25, salt: 0, attraction: 1, sampling_time: 20000}
  - {<<: *weak, engine: espresso, sampling_time: 880}
  - {<<: *divalent, engine: espresso, sampling_time: 400}
  - {<<: *poor, engine: espresso, sampling_time: 960}
