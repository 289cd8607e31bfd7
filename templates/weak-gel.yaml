# A gel of a weak acid, such as poly(acrylic acid). It swells as a rising pH ionises it. At a very high pH it
# shrinks again, because the NaOH that sets this pH screens the gel's charge.
name: a pH-responsive gel

model: [single_chain, pb]
chain_length: 40
charge_fraction: 1          # the share of the beads that can ionise
salt: 10 mM                 # NaCl; the HCl or NaOH that sets the pH is added to it
pka: 4
ph: [2, 4, 5, 6, 8, 11, 13]
ionisable_group: acid       # acid or base; for a base, pka is that of its protonated form
target_error: 0.02
