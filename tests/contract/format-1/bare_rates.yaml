format: 1
name: A repaired pair, in bare rates
semi_markov:
  start: both
  states:
    both:
      - {to: one, rate: 0.2}
    one:
      - {to: both, rate: 2}
      - {to: none, rate: 0.1}
    none:
      - {to: one, rate: 2}
  failed: [none]
