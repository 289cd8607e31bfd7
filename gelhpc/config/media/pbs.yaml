name: PBS
source: phosphate-buffered saline, by the usual recipe of Cold Spring Harbor Protocols (2006), without added acid
salts: {NaCl: 137 mM, KCl: 2.7 mM, Na2HPO4: 10 mM, KH2PO4: 1.8 mM}
