# The yearly overhaul of a bottling line, in days.
Activities: [strip, inspect, bearings, rewire, conveyor, controls, assemble, trial]
Resources: [fitters, electricians]
capacity: {fitters: 4, electricians: 2}
duration: {strip: 2, inspect: 1, bearings: 3, rewire: 4, conveyor: 3, controls: 2, assemble: 2, trial: 1}
need:
  strip: {fitters: 4}
  inspect: {fitters: 1, electricians: 1}
  bearings: {fitters: 3}
  rewire: {electricians: 2}
  conveyor: {fitters: 2}
  controls: {fitters: 1, electricians: 1}
  assemble: {fitters: 4}
  trial: {fitters: 2, electricians: 2}
Precedes:
  - [strip, inspect]
  - [strip, conveyor]
  - [inspect, bearings]
  - [inspect, rewire]
  - [inspect, controls]
  - [bearings, assemble]
  - [conveyor, assemble]
  - [rewire, trial]
  - [controls, trial]
  - [assemble, trial]
