# A maintenance system's work orders, examples/logs/work-orders.csv, for the project in examples/agv.
#
#   safemon import ../agv/project.yaml ../logs/work-orders.csv --map work-orders.yaml --dry-run
timezone: Europe/Berlin
date_order: dmy
where: Status != 'cancelled'

fields:
  asset: {from: "concat('agv-', Vehicle)"}
  time: {from: "concat(Date, ' ', Time)"}

events:
  # Every visit notes the hour meter.
  - type: meter
    hours: {column: Hour meter}
  - when: Finding
    type: failure
    id: {column: Order no.}
    component:
      from: Part
      values: {Front scanner: lidar, Rear scanner: lidar, Safety PLC: control-system, Drive wheel: ignore}
    unit: {from: Part}
    mode:
      from: Finding
      values: {Reported by the vehicle: DD, Found in inspection: DU, False stop: SD}
    note: {from: Remarks}
