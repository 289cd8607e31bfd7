name: saline
source: physiological saline, 0.9 % w/v
salts: {NaCl: 9 g/L}
