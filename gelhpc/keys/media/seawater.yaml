name: seawater
source: >-
  the Reference Composition at salinity 35 of F. J. Millero et al., Deep-Sea Res. I 55, 50 (2008), at 0.9874 kg of water
  a litre, without its boron, strontium and fluoride. Its pH is that of the activity of H⁺, and not on the total scale
salts:
  NaCl: 419.9 mM
  MgCl2: 54.05 mM
  Na2SO4: 28.90 mM
  CaCl2: 10.52 mM
  KCl: 9.585 mM
  NaHCO3: 1.758 mM
  KBr: 0.862 mM
  Na2CO3: 0.245 mM
