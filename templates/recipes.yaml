# Fits a model to a series of recipes, and predicts recipes that nobody has made.
name: the next recipe

model: pb
monomer: APTAC
comonomer: acrylamide       # the rest of the chain, so charge_fraction is the mole fraction of APTAC
# made_at: 20 wt%           # the monomers' concentration at synthesis, if you know it

measurements: recipes.csv   # each row has its own recipe
fit: auto                   # fit what these measurements can decide

# The recipes and the liquid to predict:
crosslinker: [0.5 mol%, 1 mol%, 2 mol%, 5 mol%]
charge_fraction: [25 %, 50 %, 75 %]
salt: 1 % w/v
