# A pair of LiDARs, for the scenarios in this folder. The figures are chosen for the example.
version: 1
name: LiDAR pair on a simulated fleet

fault_tree:
  gates:
    Blind: {and: [LidarA, LidarB], label: Both LiDARs fail}
  events:
    LidarA: {rate: 3000 FIT, coverage: 0.9, mttr: 8 h}
    LidarB: {rate: 3000 FIT, coverage: 0.9, mttr: 8 h}

hazards:
  blind-vehicle: {top: Blind, measure: pfh, interval: 1 yr, limit: 1e-7}

components:
  lidar: {events: [LidarA, LidarB], per_asset: 2}

diagnostics:
  E_SCAN_TIMEOUT: {component: lidar, mode: DD}

sources:
  simulated: {acceleration: 1}
