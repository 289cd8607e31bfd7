# Every result of Landsgesell and Holm's paper that needs no simulation. This takes a few minutes.
name: the cell-model paper, mean-field part

model: [pb, katchalsky]
sweeps:
  # Swelling against salt and charge fraction.
  - {chain_length: [40, 64, 80], charge_fraction: [0.125, 0.25, 0.5, 1], salt: [0.01, 0.02, 0.05, 0.1, 0.2]}
  # Scaling with the chain length, and gels whose chains differ in length. The paper does not list its lengths.
  - chain_length: [5, 10, 20, 30, 40, 50, 64, 80, 100, 150, 200, 250, 300, 350]
    charge_fraction: [0.125, 0.5, 1]
    salt: 0.1
  # Swelling against the permittivity. Donnan theory is the limit of an infinite permittivity.
  - {model: [pb, donnan], chain_length: 64, charge_fraction: 1, salt: 0.01, permittivity: [10, 20, 30, 40, 60, 80, 160, 640]}
  # The paper's supplement: another profile of the monomers in the rod, and another volume of the cell.
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], monomer_profile: cosine}
  - {model: pb, chain_length: 40, charge_fraction: 1, salt: [0.01, 0.02, 0.05, 0.1, 0.2], diamond_parameter: 1.8}
