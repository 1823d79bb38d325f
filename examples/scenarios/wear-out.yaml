# Five years of 200 simulated AGVs whose LiDARs are sound for three, then wear out.
# Play it to a daemon that serves project.yaml, beside this file.
seed: 7
start: 2020-01-01
duration: 5 yr
fleet: {size: 200, prefix: agv-, duty: 75 %}
hours: {every: 1 month, type: meter}
components:
  lidar:
    units: [A, B]
    rate: 2000 FIT
    wear_out: {after: 20000 h, shape: 2, scale: 28000 h}
    coverage: 90 %
    code: E_SCAN_TIMEOUT
    proof_test: 1 yr
