# Every stay of a GPU in the Titan supercomputer: data/gc_full.csv of github.com/olcf/TitanGPULife, from
# Ostrouchov et al., "GPU Lifetimes on Titan Supercomputer: Survival Analysis and Reliability" (SC '20).
#
#   safemon import project.yaml gc_full.csv --map stays.yaml
#
# A row gives a stay, an error at its end, or both. The project says which errors are failures.
timezone: America/New_York

fields:
  asset: {from: SN}
  time: {from: remove}
  note: {from: location}

events:
  - when: duration
    type: exposure
    since: {from: insert}
    hours: {from: duration, in: s}
  - when: event
    type: diagnostic
    code: {from: event}
