# The two channels together are one event, so a reported failure of the curtain means that both failed.
model: voted-group
vote: 1oo2
rate: 5e-6
coverage: 0.9
beta: 0.05
beta_detected: 0.02
interval: 1 yr
mttr: 8 h
