name: hard_water
source: the hard synthetic fresh water of the US EPA's toxicity tests, before it is aerated
salts: {NaHCO3: 192 mg/L, CaSO4·2H2O: 120 mg/L, MgSO4: 120 mg/L, KCl: 8 mg/L}
