# A weak acid, such as poly(acrylic acid). It swells as the pH ionises it, and shrinks again once the NaOH
# that sets a high pH screens its charge.
name: a pH-responsive gel

model: [single_chain, pb]
chain_length: 40
charge_fraction: 1          # the share of beads that can ionise
salt: 10 mM                 # NaCl; the HCl or NaOH comes on top
pka: 4
ph: [2, 4, 5, 6, 8, 11, 13]
ionisable_group: acid       # or base, with the pKa of its protonated form
target_error: 0.02
