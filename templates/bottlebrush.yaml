# Strands with side chains. The backbone is charged, and neutral side chains stretch it further.
name: bottlebrush gels

model: periodic_gel
beads:
  A: {charge: -1, mass: 94}
  E: {mass: 44}             # a neutral bead of the side chains
sequence:                   # [ ] is a side chain on the bead before it; N is a plain neutral bead
  - A N
  - A N[E2]
  - A N[E4]
chain_length: 16            # each sequence is repeated to so many beads of backbone
salt: [0, 50 mM]
target_error: 0.02
