# Three pressure transmitters, of which two must work. IEC 61508-6:2010, table B.3, gives a PFDavg of 2.3e-4.
model: voted-group
vote: 2oo3
rate: 2.5e-6        # dangerous failures of one channel, per hour
coverage: 0.9       # the share of them that diagnostics find
beta: 0.2           # the share of undetected failures that strikes all channels
beta_detected: 0.1
interval: 1 yr      # between proof tests
mttr: 8 h           # to restore a channel after a diagnosed failure
mrt: 8 h            # to repair a failure that a proof test finds
