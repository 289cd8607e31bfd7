# A charged gel takes up water that holds less salt than the feed. Squeezing it gives that water back.
name: desalination by swelling and squeezing

model: [single_chain, pb, donnan]
chain_length: 40
charge_fraction: 0.5
desalination:
  feed: 50 mM
  product: 35 mM
  compression: 10           # the curves reach down to about this fraction of the swollen volume
target_error: 0.01
