# A simulated bench puts a fault into a LiDAR every hour. Diagnostics catch 75 %, not the 90 % assumed.
seed: 5
duration: 10 d
fleet: {size: 1, prefix: bench-}
hours: {every: 1 d, type: exposure}
components:
  lidar:
    injections: {every: 1 h, detected: 75 %}
