Items: [shampoo, lotion, soap, gel]
Machines: [filler, packer]
Periods: [W1, W2, W3]
Links: [[shampoo, filler], [lotion, filler], [soap, filler], [soap, packer], [gel, packer]]
slots: 2
demand:
  shampoo: [40, 50, 30]
  lotion: [0, 30, 40]
  soap: [50, 20, 60]
  gel: [30, 40, 30]
capacity: {filler: 80, packer: 70}
warehouse: 60
least_lot: 20
changeover_time:
  shampoo: {lotion: 5, soap: 10}
  lotion: {shampoo: 8, soap: 10}
  soap: {shampoo: 6, lotion: 6, gel: 4}
  gel: {soap: 9}
changeover_cost:
  shampoo: {lotion: 50, soap: 100}
  lotion: {shampoo: 80, soap: 100}
  soap: {shampoo: 60, lotion: 60, gel: 40}
  gel: {soap: 90}
holding_cost: {shampoo: 2, lotion: 3, soap: 1, gel: 2}
backlog_cost: 20
opening_stock: {soap: 15}
opening_setup: {shampoo: {filler: 1}, soap: {packer: 1}}
