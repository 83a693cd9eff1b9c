# Four parts in a machine shop. Each step lists the machines that can do it, with its hours on each.
Jobs: [shaft, flange, bracket, housing]
Steps: 3
Machines: [lathe, mill, centre, grinder]
duration:
  shaft: {1: {lathe: 4, centre: 6}, 2: {mill: 2, centre: 2}, 3: {grinder: 3}}
  flange: {1: {lathe: 3, centre: 4}, 2: {mill: 5, centre: 3}}
  bracket: {1: {mill: 4, centre: 3}, 2: {lathe: 2, mill: 3}, 3: {grinder: 2, centre: 4}}
  housing: {1: {mill: 6, centre: 5}, 2: {lathe: 4, centre: 3}, 3: {grinder: 3, mill: 5}}
