format: 1
name: Two hot units
time_unit: h
semi_markov:
  start: both_up
  failed: [down]
  labels: {down: both units down}
  states:
    both_up:
      - {to: {one_up: 0.99, down: 0.01}, law: exponential, rate: 0.2}
    one_up:
      - {to: both_up, law: constant, value: 1}
      - {to: down, law: exponential, rate: 0.1}
