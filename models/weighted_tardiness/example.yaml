# Five orders for one extruder, in hours. A changeover's row is the order that comes first.
Jobs: [pipe, gutter, trim, hose, sheet]
duration: {pipe: 6, gutter: 4, trim: 3, hose: 5, sheet: 7}
due: {pipe: 12, gutter: 8, trim: 15, hose: 20, sheet: 18}
weight: {pipe: 3, gutter: 2, trim: 1, hose: 4, sheet: 2}
first_setup: {pipe: 1, gutter: 2, trim: 1, hose: 2, sheet: 3}
changeover:
  pipe: {gutter: 2, trim: 3, hose: 1, sheet: 4}
  gutter: {pipe: 2, trim: 1, hose: 3, sheet: 2}
  trim: {pipe: 3, gutter: 1, hose: 3, sheet: 1}
  hose: {pipe: 1, gutter: 3, trim: 2, sheet: 4}
  sheet: {pipe: 4, gutter: 2, trim: 2, hose: 4}
