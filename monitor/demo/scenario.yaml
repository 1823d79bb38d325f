# A year of a simulated AGV fleet whose LiDARs begin to wear out after eight months.
seed: 1
duration: 1 yr
fleet: {size: 80, prefix: agv-, duty: 80 %}
hours: {every: 7 d, type: meter}
components:
  control-system: {rate: 4e-13}
  lidar:
    units: [A, B]
    rate: 0.2 FIT
    wear_out: {after: 4700 h, shape: 2, scale: 9000 h}
    code: E_SCAN_TIMEOUT
repeats: 2 %
