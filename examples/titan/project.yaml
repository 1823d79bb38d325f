# The GPUs of the Titan supercomputer, in the two batches that Ostrouchov et al. (SC '20) describe.
# They are no safety function: the design rate and the limit are chosen for the example.
version: 1
name: Titan GPUs

fault_tree:
  gates:
    OldSlotLost: {or: [OldGpuFails]}
    NewSlotLost: {or: [NewGpuFails]}
  events:
    OldGpuFails: {rate: 1e-6, label: A GPU of the old batch has a double-bit error or drops off the bus}
    NewGpuFails: {rate: 1e-6, label: A GPU of the new batch has a double-bit error or drops off the bus}

hazards:
  old-batch: {top: OldSlotLost, measure: pfh, interval: 1 yr, limit: 5e-6}
  new-batch: {top: NewSlotLost, measure: pfh, interval: 1 yr, limit: 5e-6}

components:
  gpu-old: {events: [OldGpuFails]}
  gpu-new: {events: [NewGpuFails]}
