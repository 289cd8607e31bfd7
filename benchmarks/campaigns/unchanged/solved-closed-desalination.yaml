# A mixture and a weak gel, for which the product's composition is solved for.
model: donnan
chain_length: 40
charge_fraction: 0.5
desalination: {product: 80 % of feed}
sweeps:
  - {salts: {NaCl: 40 mM, CaCl2: 2 mM}}
  - {salt: 40 mM, pka: 4.5, ph: 7}
