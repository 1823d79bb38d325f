# How many robot actuators to test, to show that at most 4 % fail by 3600 hours. After S. Woo (2020).
model: life-test
life: 3600 h
fraction: 4 %
shape: 2          # of the Weibull life, taken as known
confidence: 0.9
load: {use: 0.10, test: 0.16, exponent: 2}  # torque
temperature: {use_celsius: 20, test_celsius: 40, activation_ev: 0.55}
duration: 1080 h  # or give `units`, to find the duration
failures: 0       # allowed
