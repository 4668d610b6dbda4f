- source: Survivability paper
  notebook: "02"
  item: (46) with batches and a constant restore time, P(k = 1)
  printed: 0.366158
  status: erratum
  expected: 0.183079
  note: >-
    The Poisson law (46) is claimed for a constant restore time with any batch law, but only
    P(k = 0) holds there. The paper prints no numbers: both values are for our example, with a
    restore time of 2.75.
  code: "wb.Recovery(0.4, {1: 0.5, 2: 0.3, 3: 0.2}, wb.laws.constant(2.75)).pmf(1)"
