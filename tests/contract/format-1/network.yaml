format: 1
name: A ring
network:
  directed: false
  links:
    north: [Oslo, Bern]
    south: [Bern, Rome]
    direct: [Oslo, Rome]
  nodes: [Spare]
criteria:
  ends: [Oslo, Rome]
  everywhere: all
default: {p: 0.9}
elements: [north, south, direct, Bern]
