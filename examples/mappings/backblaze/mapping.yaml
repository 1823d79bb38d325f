# Backblaze's hard drives, summed by model: results/survival.csv of github.com/zachmayer/backblaze_analysis.
#
#   safemon import project.yaml survival.csv --map mapping.yaml
#
# Each row is one model, and gives its hours and its failures. The file has no dates, so the mapping
# supplies the end of the period that it covers. Counting every failure as dangerous is this example's choice.
fields:
  asset: {from: model}
  component: {from: "replace(model, ' ', '-')"}
  time: 2024-06-30

events:
  - type: exposure
    hours: {from: drive_days, in: days}
    fleet_size: {from: n_unique}
  - when: failed > 0
    type: failure
    mode: DD
    count: {from: failed}
