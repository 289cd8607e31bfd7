# Curves of longer chains in calcium. They reach far above the equilibrium, where no other campaign has such a gel.
model: periodic_gel
sampling_time: 2400
sweeps:
  - {chain_length: 40, charge_fraction: 0.75, salts: {CaCl2: 0.003}, extension: [0.23, 0.27, 0.34, 0.44, 0.58]}
  - {chain_length: 40, charge_fraction: 0.4, salts: {CaCl2: 0.003}, extension: [0.28, 0.35, 0.44, 0.55]}
  - {chain_length: 40, charge_fraction: 0.75, salts: {CaCl2: 0.05}, extension: [0.25, 0.33, 0.45]}
  - {chain_length: 20, charge_fraction: 1, salts: {CaCl2: 0.3}, extension: [0.36, 0.44, 0.55]}
  - {chain_length: 36, charge_fraction: 0.5, salts: {CaCl2: 0.3}, extension: [0.28, 0.35, 0.44]}
  - {chain_length: 80, charge_fraction: 0.5, salts: {CaCl2: 0.003}, extension: [0.17, 0.24, 0.36]}
  - {chain_length: 40, charge_fraction: 0.75, salts: {NaCl: 0.45, CaCl2: 0.06}, extension: [0.3, 0.4]}
  - {chain_length: 50, charge_fraction: 1, salts: {NaCl: 0.1, CaCl2: 0.005}, extension: [0.24, 0.32, 0.43]}
  - {chain_length: 80, charge_fraction: 0.75, salts: {NaCl: 0.1, CaCl2: 0.005}, extension: [0.2, 0.3]}
