# Five paints on two mixers, in minutes. Going from a dark paint to a light one needs a long wash.
Jobs: [white, cream, yellow, red, black]
Machines: [old, new]
duration:
  white: {old: 60, new: 40}
  cream: {old: 45, new: 35}
  yellow: {old: 30, new: 30}
  red: {old: 50, new: 30}
  black: {old: 40, new: 45}
changeover:
  old:
    white: {cream: 5, yellow: 5, red: 10, black: 10}
    cream: {white: 15, yellow: 5, red: 10, black: 10}
    yellow: {white: 25, cream: 20, red: 5, black: 10}
    red: {white: 40, cream: 35, yellow: 30, black: 5}
    black: {white: 60, cream: 55, yellow: 50, red: 30}
  new:
    white: {cream: 5, yellow: 5, red: 5, black: 5}
    cream: {white: 10, yellow: 5, red: 5, black: 5}
    yellow: {white: 15, cream: 10, red: 5, black: 5}
    red: {white: 25, cream: 20, yellow: 15, black: 5}
    black: {white: 35, cream: 30, yellow: 30, red: 20}
