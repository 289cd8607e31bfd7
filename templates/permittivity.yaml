# The gel collapses in a solvent of low permittivity. The single chain shows the onset; the PB model misses it.
name: swelling against permittivity

model: [single_chain, pb, donnan]
chain_length: 64
charge_fraction: 1
salt: 10 mM
permittivity: [20, 30, 40, 60, 80, 160, 640, inf]
reservoir_pressure: paper   # ideal from 80 up, measured below, as in the paper
target_error: 0.01
