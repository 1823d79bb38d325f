# A module of four parts, from G. Hunter's tutorial on statistical reliability theory (2015).
model: blocks
period: 1 yr   # each number below is the probability of failing in this time
mission: 5 yr
renewed: false # true if all parts are as new after each period
parts: {A: 0.08, B: 0.15, C: 0.05, D: 0.07}
structure:
  series: [A, {parallel: [B, C]}, D]
