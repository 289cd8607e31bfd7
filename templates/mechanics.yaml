# One gel as a laboratory tests it: sheared, pressed, pulled, and bonded to a surface.
name: a gel under stress

model: [single_chain, pb]
chain_length: 40
charge_fraction: 0.5
salt: 10 mM
sweeps:
  - {load: [0, 5 kPa, 20 kPa, 50 kPa, 100 kPa]}   # on the network, from all sides
  - {stretch: [0.7, 0.85, 1, 1.25, 1.5]}          # along z, with free sides
  - {bonded_at: [10, 30, 60]}                     # a film, by its Q_m when it was bonded
# - {model: periodic_gel, shear_error: 5 %}       # the network's own G, which takes some minutes
