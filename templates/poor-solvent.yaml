# Monomers that attract each other. Their charge swells the gel until the attraction wins, and then it collapses
# at once: the P–V curve has a loop, and two volumes coexist.
name: a gel in a poor solvent

model: single_chain         # periodic_gel also has the attraction between chains
chain_length: 32
charge_fraction: 0.125
salt: 5 mM
attraction: [0, 0.8, 1.5]   # the well's depth in kT
target_error: 0.03
