# Dangerous failures in each round of testing. A round is worth a million hours of use in the field.
model: reliability-growth
period: 1e6 h
curve: goel-okumoto
counts: [21, 13, 9, 5, 4, 2, 1, 1, 0, 1, 0, 0]
