name: DPBS with Ca and Mg
source: Dulbecco's phosphate-buffered saline, with calcium and magnesium, and without added acid
salts: {NaCl: 8 g/L, KCl: 0.2 g/L, Na2HPO4: 1.15 g/L, KH2PO4: 0.2 g/L, CaCl2·2H2O: 0.133 g/L, MgCl2·6H2O: 0.1 g/L}
