# One gel as a laboratory tests it: sheared, pressed, pulled, and bonded to a surface.
name: a gel under stress

model: [single_chain, pb]
chain_length: 40
charge_fraction: 0.5
salt: 10 mM
sweeps:
  - {load: [0, 5 kPa, 20 kPa, 50 kPa, 100 kPa]}   # pressed from all sides, while the liquid can drain
  - {stretch: [0.7, 0.85, 1, 1.25, 1.5]}          # held at this multiple of its length, with free sides
  - {bonded_at: [10, 30, 60]}                     # a film that was bonded to a surface at this Q_m
# - {model: periodic_gel, shear_error: 5 %}       # G of a simulated network, which takes some minutes
