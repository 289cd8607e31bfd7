# In a poor solvent the monomers attract each other. The gel's charge keeps it swollen until the attraction wins,
# and then the gel collapses suddenly. Its P–V curve has a loop, so a swollen and a collapsed state can coexist.
name: a gel in a poor solvent

model: single_chain         # periodic_gel would add the attraction between different chains
chain_length: 32
charge_fraction: 0.125
salt: 5 mM
attraction: [0, 0.8, 1.5]   # the strength of the attraction, in kT
target_error: 0.03
