Items: [ochre, cobalt, umber]
Periods: 10
demand:
  ochre: {2: 1, 6: 1, 10: 1}
  cobalt: {3: 1, 7: 1, 9: 1}
  umber: {1: 1, 6: 1, 10: 1}
holding_cost: 10
changeover_cost:
  ochre: {cobalt: 60, umber: 35}
  cobalt: {ochre: 80, umber: 45}
  umber: {ochre: 70, cobalt: 55}
opening_stock: {umber: 1}
opening_setup: {ochre: 1}
