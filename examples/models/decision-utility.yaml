# Four made-up ways to mitigate a hazard. Fixed bounds keep one option from changing the scores of the others.
model: decision-utility
criteria:
  hazard: {better: less, weight: 0.5, scale: log10, bounds: [1e-5, 1e-2]}  # add `limit` to drop unsafe options
  cost: {better: less, weight: 0.3, bounds: [0, 100]}
  delay: {better: less, weight: 0.2, bounds: [0, 40]}
options:
  A: {hazard: 1e-3, cost: 20, delay: 4}
  B: {hazard: 2e-4, cost: 45, delay: 12}
  C: {hazard: 5e-5, cost: 80, delay: 30}
  D: {hazard: 4e-4, cost: 30, delay: 2}
