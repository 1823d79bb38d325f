# What a test of seven actuators has shown, in which one failed. The results are made up.
model: life-test
life: 3600 h
fraction: 4 %
shape: 2
confidence: 0.9
acceleration: 10
results:
  - {duration: 700 h, failed: true}
  - {duration: 1080 h, units: 6}
