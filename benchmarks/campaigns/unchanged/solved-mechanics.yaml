# Listed extensions, a load, a stretch and a film, and rows that are not ok.
model: [pb, donnan, katchalsky]
chain_length: 40
charge_fraction: 0.5
salt: 10 mM
sweeps:
  - {load: [0, 20 kPa]}
  - {stretch: [0.8, 1.3]}
  - {bonded_at: 10}
  - {model: donnan, bonded_at: 30}
  - {model: donnan, charge_fraction: 0.25, extension: [0.2, 0.3, 0.4, 0.5, 0.6]}
  - {model: donnan, charge_fraction: 1, extension: [0.1, 0.15, 0.2]}
  - {model: donnan, charge_fraction: 0.75, extension: 0.5}
  - {model: katchalsky, chain_length: 64, charge_fraction: 1, permittivity: 20}
  - {model: donnan, charge_fraction: 0, salt: 0}
