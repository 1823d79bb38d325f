# A simulated fleet behind a poor network. Repeats and held reports change nothing in the verdict,
# and the next meter reading makes up for lost ones; the daemon reports the gap in `seq`.
seed: 3
duration: 90 d
fleet: {size: 20, prefix: yard-}
hours: {every: 1 d}
components:
  lidar: {units: [A, B], rate: 2000 FIT}
faults:
  - {at: 31 d, asset: yard-07, component: lidar, unit: A, mode: DD}
repeats: 20 %
outages:
  - {at: 30 d, lasts: 3 d}
  - {at: 60 d, lasts: 5 d, assets: yard-1*, lost: true}
