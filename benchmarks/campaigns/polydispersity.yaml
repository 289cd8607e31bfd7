# Does a gel swell more when its strands differ in length? Networks, the diamond, and the cell models' series.
chain_length: 10
charge_fraction: 0.3
salt: [0.01, 0.1]
sweeps:
  - {model: network, strand_lengths: [equal, flory_schulz], shear_error: 0.03}
  # In the dilute salt the first 25 are alike by chance, and the planner would stop at them.
  - {model: network, strand_lengths: edgecombe, realisations: 48, shear_error: 0.03}
  - {model: periodic_gel, target_error: 0.005, shear_error: 0.03}
  - {model: single_chain, chain_length: [7, 10, 20, 30, 50, 80], target_error: 0.01}
  - {model: pb, chain_length: [4, 5, 7, 10, 15, 20, 30, 50, 80, 120]}
