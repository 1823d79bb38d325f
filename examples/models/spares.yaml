# Ten running units that share a shelf of spares, restocked once a year.
model: spares
rate: 1e-4      # of one unit, per hour
units: 10
spares: 13
mission: 1 yr
confidence: 95 %
