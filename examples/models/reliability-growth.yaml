# Failures found on each of 111 days of testing: Y. Tohma's data, as given with the R package Rsrat.
# The mission, the target and the costs are made up.
model: reliability-growth
period: 1 day
counts:
  5 5 5 5 6 8 2 7 4 2 31 4 24 49 14 12 8 9 4 7 6 9 4 4 2 4 3 9 2 5 4 1 4 3 6 13 19 15 7 15
  21 8 6 20 10 3 3 8 5 1 2 2 2 7 2 0 2 3 2 7 3 0 1 0 1 0 0 1 1 0 0 1 1 0 0 0 1 2 0 1
  0 0 0 0 0 0 2 0 0 0 0 0 0 0 0 1 0 0 0 1 0 0 1 0 0 1 0 0 1 0 1
mission: 10 days
target: 0.9  # the chance of a mission without failure that a release needs
costs:
  testing: 10     # a period
  lateness: 0.02  # times the square of the periods tested
  warranty: 1     # a period
  fix_in_test: 3
  fix_in_warranty: 30
  fix_later: 100
