# A random network, with the loops, dangling ends and entanglements that a real gel has.
name: a random network

model: [network, periodic_gel, pb]
chain_length: 10             # the mean length of a strand
charge_fraction: 0.3
salt: 10 mM

strand_lengths: [equal, flory_schulz]   # or poisson, edgecombe
conversion: 95 %             # the share of the strands' ends that react
prepared_at: 0.3             # beads for each σ³ as the network is linked

target_error: 2 %            # of R_eq, and twice that of Q_m
# shear_error: 5 %           # asks for G too
# network_file: my-gel.data  # your own network, in place of chain_length and the three keys above
