name: water
source: pure water, without the carbon dioxide of the air
salts: {NaCl: 0}
