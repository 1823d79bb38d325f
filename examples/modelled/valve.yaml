# Forty valves came through an accelerated test. In use, each is replaced after five years.
model: life-test
life: 5 yr
fraction: 1 %
shape: 2
confidence: 0.9
acceleration: 40
results:
  - {duration: 3000 h, units: 40}
