format: 1
name: Strikes
recovery:
  rate: 0.4
  batch: {1: 0.5, 2: 0.3, 3: 0.2}
  restore:
    law: sum
    parts:
      - {law: exponential, mean: 2}
      - {law: exponential, mean: 0.5}
      - {law: constant, value: 0.25}
