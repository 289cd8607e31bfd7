# A charged gel takes up water that holds less salt than the feed. Squeezing the gel gives that water back.
name: desalination by swelling and squeezing

model: [single_chain, pb, donnan]
chain_length: 40
charge_fraction: 0.5
desalination:
  feed: 50 mM               # the salt water that you start from
  product: 35 mM            # the fresher water that you want
  compression: 10           # compute the gel down to about a tenth of its swollen volume
target_error: 0.01
