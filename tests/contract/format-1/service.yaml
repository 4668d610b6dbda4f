format: 1
name: Two modes
service:
  arrival: 0.5
  modes:
    - name: normal
      service: {levels: [4, 12], shares: [0.5, 0.5]}
      failure: 0.01
      repair: 0.5
      maintenance_start: 0.02
      maintenance_end: 1
      mode_change: 0.1
      patience:
        maintenance: {law: constant, value: 2}
        interrupted_by_maintenance: {law: constant, value: 2}
        queue: {law: exponential, mean: 1}
        interrupted_by_failure: {law: erlang, stages: 3, mean: 4}
        repair:
          law: mixture
          parts:
            - {weight: 0.7, law: constant, value: 1}
            - {weight: 0.3, law: uniform, low: 1, high: 5}
    - name: economy
      service: 4
      failure: 0.02
      repair: 0.25
      maintenance_start: 0.01
      maintenance_end: 2
      mode_change: 0.05
      patience: {law: exponential, mean: 2}
  switching:
    - [0, 1]
    - [1, 0]
  queue_overflow: false
