# A made-up vendor's telemetry, examples/logs/vendor-telemetry.jsonl, for the project in examples/agv.
#
#   safemon import ../agv/project.yaml ../logs/vendor-telemetry.jsonl --map vendor-telemetry.yaml --dry-run
#
# The same file serves the vendor's MQTT topics, under `mqtt.mappings` in a project.
where: kind == 'status'

fields:
  asset: {from: device.serial}
  time: {from: sentAt}

events:
  - type: meter
    hours: {from: counters.runSeconds, in: s}
  # An alarm is listed for as long as it lasts. Dated when it was raised, it counts once.
  - each: alarms
    when: item.severity in ['error', 'fatal']
    type: diagnostic
    time: {from: item.raisedAt}
    unit: {from: item.channel}
    code: {from: item.code, values: {4101: E_SCAN_TIMEOUT, 4102: W_WINDOW_DIRTY}}
