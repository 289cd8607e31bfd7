# Monomers that attract each other. Their charge swells the gel until the attraction wins, and then it collapses
# at once: the P–V curve has a loop, and two volumes coexist.
name: a gel in a poor solvent

model: single_chain
chain_length: 32
charge_fraction: 0.25
salt: 5 mM
attraction: [0, 0.8, 1.3]   # the well's depth in kT; the θ point is near 0.65
target_error: 0.02
