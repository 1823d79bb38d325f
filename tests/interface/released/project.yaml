# The project of the released store. Never change it: every later version must read it as it is.
version: 1
name: Released format
fault_tree:
  gates:
    Top: {or: [Sensors, Valve, Logic]}
    Sensors: {atleast: 2, of: [SensorA, SensorB, SensorC]}
  events:
    SensorA: &sensor {rate: 2e-6, coverage: 0.7, mttr: 8 h}
    SensorB: *sensor
    SensorC: *sensor
    Valve: {rate: 500 FIT}
    Logic: {probability: 1e-5}
  common_cause:
    AllSensors: {events: [SensorA, SensorB, SensorC], beta: 0.05}
hazards:
  trip: {top: Top, measure: pfd_avg, interval: 1 yr, sil: 2}
components:
  sensor: {events: [SensorA, SensorB, SensorC], per_asset: 3}
  valve: {events: [Valve], per_asset: 1, exposure: proof_tested}
diagnostics:
  DRIFT: {component: sensor, mode: DD}
sources:
  rig: {acceleration: 10}
