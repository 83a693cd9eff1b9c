Items: [cola, lemon, tonic]
Machines: [north, south, west]
Periods: [May, Jun, Jul, Aug]
capacity: 100
demand:
  cola: [90, 140, 150, 80]
  lemon: [40, 60, 90, 120]
  tonic: [70, 30, 40, 60]
setup_time:
  cola: [10, 10, 15]
  lemon: [5, 5, 5]
  tonic: [15, 10, 10]
setup_cost:
  cola: [200, 200, 260]
  lemon: [150, 120, 150]
  tonic: [300, 300, 240]
holding_cost: [2, 1, 3]
backlog_cost: 40
Links: [[cola, north], [cola, south], [lemon, south], [lemon, west], [tonic, west], [tonic, north]]
