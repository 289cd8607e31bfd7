# A random network, with the loops, dangling ends and entanglements that a real gel has.
name: a random network

model: [network, periodic_gel, pb]
chain_length: 10             # the mean number of beads in a strand, which is a chain between two crosslinks
charge_fraction: 0.3
salt: 10 mM

strand_lengths: [equal, flory_schulz]   # how the lengths are distributed; the others are poisson and edgecombe
conversion: 95 %             # the share of the strands' ends that react
prepared_at: 0.3             # the density at which the network is linked, in beads for each σ³

target_error: 2 %            # the relative error of R_eq; that of Q_m must be under twice this value
# shear_error: 5 %           # also compute the shear modulus G, to this error
# network_file: my-gel.data  # your own network, in place of chain_length, strand_lengths, conversion and prepared_at
