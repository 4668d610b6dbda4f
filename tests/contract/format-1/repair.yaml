format: 1
name: Cooling, with every key of repair and uncertainty
time_unit: h
fault_tree: |
  no_cooling = pumps | valve | sensor_a & sensor_b
labels:
  no_cooling: No cooling
elements:
  pumps:
    rate: 0.001
    mttr: 10
    standby: {units: 3, needed: 2, dormancy: 0.2, switch: 1, crews: 1}
  valve: {rate: 0.00001, tested_every: 720, first_test: 360}
  sensor_a: {q: 0.01, error_factor: 3, family: sensor}
  sensor_b: {q: 0.01, error_factor: 3, family: sensor}
