# Boxes of the published periodic gel (see validate.py): the extension is the box length over 87.004σ.
model: periodic_gel
chain_length: 40
charge_fraction: 1
sampling_time: 2000
sweeps:
  - {salt: 0.01, extension: [0.58804, 0.62071, 0.65338, 0.68605, 0.71872]}
  - {salt: 0.1, extension: [0.47370, 0.52270, 0.55537, 0.58804, 0.62071, 0.65338], sampling_time: 2400}
