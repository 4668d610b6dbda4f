format: 1
name: Two pumps and a tank
time_unit: h
mission_time: 720
equations: |
  pumps = "P-1" | "P-2"
  sensing = atleast(2, s1, s2, s3) ∧ (m1 or m2)  # votes
  supply = tank & valve & pumps & sensing & клапан & ~(not f1 and ¬f2) & true
criteria:
  works: supply
  one_pump_left: supply & xor("P-1", "P-2")
default:
  life: {law: weibull, shape: 1.5, scale: 9000}
  repair: {law: exponential, mean: 24}
elements:
  tank: {q: 1e-4, label: day tank}
  valve: {p: 0.998}
  P-1:
  P-2:
  s1: {p: 0.95}
  s2: {p: 0.95}
  s3: {p: 0.95}
  m1: {life: {law: lognormal, median: 5000, sigma: 0.8}}
  m2: {life: {law: lognormal, median: 5000, sigma: 0.8}}
  клапан: {life: {law: gamma, shape: 2, scale: 8000}}
  f1: {q: 0.02}
  f2: {q: 0.02}
common_causes:
  - {members: [P-1, P-2], beta: 0.1}
  - {members: [s1, s2, s3], alpha: [0.95, 0.04, 0.01], testing: staggered}
  - {members: [m1, m2], mgl: [0.05]}
  - {members: [f1, f2], phi: [0.9, 0.1]}
