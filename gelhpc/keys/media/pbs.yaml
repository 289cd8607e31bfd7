name: PBS
source: the usual recipe for phosphate-buffered saline, without calcium, magnesium or added acid
salts: {NaCl: 137 mM, KCl: 2.7 mM, Na2HPO4: 10 mM, KH2PO4: 1.8 mM}
