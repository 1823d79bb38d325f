# A bearing that wears out: the chance that it fails in the next 100 hours, having run for 500.
model: lifetime
distribution: weibull
shape: 2
scale: 1000 h
age: 500 h
mission: 100 h
