Items: [white, yellow, red, black]
Machines: [mixer]
Periods: [W1, W2, W3, W4]
demand:
  white: [40, 30, 50, 40]
  yellow: [20, 0, 30, 20]
  red: [0, 40, 10, 30]
  black: [30, 20, 0, 40]
capacity: 150
# From the row to the column: a darker shade follows a lighter one cheaply.
changeover_time:
  white: {yellow: 4, red: 5, black: 6}
  yellow: {white: 10, red: 4, black: 5}
  red: {white: 14, yellow: 10, black: 4}
  black: {white: 18, yellow: 15, red: 10}
changeover_cost:
  white: {yellow: 40, red: 50, black: 60}
  yellow: {white: 100, red: 40, black: 50}
  red: {white: 140, yellow: 100, black: 40}
  black: {white: 180, yellow: 150, red: 100}
holding_cost: {white: 2, yellow: 2, red: 3, black: 1}
opening_stock: {white: 10}
opening_setup: {white: {mixer: 1}}
