# The gel collapses in a solvent of low permittivity. The single chain shows the onset, and `pb` misses it.
name: swelling against permittivity

model: [single_chain, pb, donnan]
chain_length: 64
charge_fraction: 1
salt: 10 mM
permittivity: [20, 30, 40, 60, 80, 160, 640, inf]
reservoir_pressure: paper   # the salt water is an ideal gas at a permittivity of 80 or more, and simulated below that
target_error: 0.01
