name: DPBS
source: Dulbecco's phosphate-buffered saline, without calcium, magnesium or added acid
salts: {NaCl: 8 g/L, KCl: 0.2 g/L, Na2HPO4: 1.15 g/L, KH2PO4: 0.2 g/L}
