# Does a gel swell more when its strands differ in length? Networks, the diamond, and the cell models' series.
chain_length: 12
charge_fraction: 0.5
salt: [0.01, 0.2]
sweeps:
  - {model: network, strand_lengths: [equal, edgecombe, flory_schulz], shear_error: 0.03}
  - {model: periodic_gel, target_error: 0.005, shear_error: 0.03}
  - {model: single_chain, chain_length: [8, 12, 18, 30, 50, 80], target_error: 0.01}
  - {model: pb, chain_length: [4, 6, 8, 12, 18, 30, 50, 80, 120]}
