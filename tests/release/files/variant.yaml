Items: [table, stool, top, seat, leg]
Machines: [saw, bench]
Families: [assembly, boards, turning]
Periods: 6
EndItems: [table, stool]
Parts: [[top, table], [leg, table], [seat, stool], [leg, stool]]
Members: [[table, assembly], [stool, assembly], [top, boards], [seat, boards], [leg, turning]]
quantity: [1, 4, 1, 3]
demand:
  table: [4, 10, 6, 0, 12, 8]
  stool: [10, 0, 15, 20, 5, 10]
capacity: {saw: 260, bench: 200}
unit_time:
  table: {bench: 5}
  stool: {bench: 3}
  top: {saw: 4}
  seat: {saw: 2}
  leg: {saw: 1}
setup_time:
  assembly: {bench: 30}
  boards: {saw: 60}
  turning: {saw: 80}
setup_cost: {assembly: 60, boards: 90, turning: 120}
largest_lot: {table: 40, stool: 60, top: 40, seat: 60, leg: 340}
holding_cost: {table: 6, stool: 3, top: 2, seat: 1, leg: 0.5}
backlog_cost: {table: 18, stool: 9}
opening_stock: {leg: 30, table: 2}
lead_time: {leg: 2.5}
