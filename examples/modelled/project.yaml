# A press that must stop when someone reaches in. Every rate comes from a model file beside this one, so a
# change to a model moves the contracts: raise ambient_celsius in controller.yaml and run `safemon derive`.
# All figures are made up.
version: 1
name: Press guard

fault_tree:
  gates:
    NoStop: {or: [Curtain, Controller, Firmware, Valve], label: The press does not stop}
  events:
    Curtain: {model: curtain.yaml, label: Both channels of the light curtain fail}
    Controller: {model: controller.yaml, label: The controller's chip fails}
    Firmware: {model: firmware.yaml, label: The firmware fails}
    Valve: {model: valve.yaml, label: The stop valve sticks}

hazards:
  no-stop: {top: NoStop, measure: pfh, interval: 1 yr, sil: 2}

components:
  curtain: {events: [Curtain], per_asset: 1, modes: [DU]}
  controller: {events: [Controller], per_asset: 1}
  firmware: {events: [Firmware], per_asset: 1}
  valve: {events: [Valve], per_asset: 1}
