# A rate from a vendor's life test, over a mission profile. The hot tenth of the time causes most failures.
model: thermal-derating
life_test: {devices: 231, duration: 1000 h, celsius: 125, failures: 0, confidence: 0.6}
reference_celsius: 55
activation_ev: 0.7
mission: 10 yr
profile:
  - {time_share: 20 %, junction_celsius: 10}
  - {time_share: 70 %, junction_celsius: 50}
  - {time_share: 10 %, junction_celsius: 105}
