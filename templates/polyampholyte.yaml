# A gel with acids and bases. It is charged at a low and at a high pH, and smallest where its charges cancel.
name: a weak polyampholyte through its isoelectric point

model: [periodic_gel, pb]   # pb sees only the mean composition, and misses that opposite charges attract
beads:
  A: {pka: 4.5, group: acid, mass: 72}
  B: {pka: 7.5, group: base, mass: 157}
sequence: (A B)6            # 12 beads; the isoelectric point is at pH 6
salt: [20 mM, 200 mM]
ph: [3, 4, 5, 6, 7, 8, 9]
target_error: 0.02
