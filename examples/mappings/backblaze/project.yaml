# Eight of Backblaze's drive models, each against a limit of 2e-6 per hour (1.75 % a year).
# The drives are no safety function: the design rate and the limit are chosen for the example.
version: 1
name: Backblaze drives by model

fault_tree:
  gates:
    wdc-wuh721816ale6l4-lost: {or: [wdc-wuh721816ale6l4-fails]}
    st6000dx000-lost: {or: [st6000dx000-fails]}
    st16000nm002j-lost: {or: [st16000nm002j-fails]}
    st4000dm000-lost: {or: [st4000dm000-fails]}
    st8000nm000a-lost: {or: [st8000nm000a-fails]}
    st3000dm001-lost: {or: [st3000dm001-fails]}
    00md00-lost: {or: [00md00-fails]}
    st16000nm005g-lost: {or: [st16000nm005g-fails]}
  events:
    wdc-wuh721816ale6l4-fails: {rate: 1e-6}
    st6000dx000-fails: {rate: 1e-6}
    st16000nm002j-fails: {rate: 1e-6}
    st4000dm000-fails: {rate: 1e-6}
    st8000nm000a-fails: {rate: 1e-6}
    st3000dm001-fails: {rate: 1e-6}
    00md00-fails: {rate: 1e-6}
    st16000nm005g-fails: {rate: 1e-6}

hazards:
  wdc-wuh721816ale6l4: {top: wdc-wuh721816ale6l4-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st6000dx000: {top: st6000dx000-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st16000nm002j: {top: st16000nm002j-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st4000dm000: {top: st4000dm000-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st8000nm000a: {top: st8000nm000a-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st3000dm001: {top: st3000dm001-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  00md00: {top: 00md00-lost, measure: pfh, interval: 1 yr, limit: 2e-6}
  st16000nm005g: {top: st16000nm005g-lost, measure: pfh, interval: 1 yr, limit: 2e-6}

components:
  wdc-wuh721816ale6l4: {events: [wdc-wuh721816ale6l4-fails]}
  st6000dx000: {events: [st6000dx000-fails]}
  st16000nm002j: {events: [st16000nm002j-fails]}
  st4000dm000: {events: [st4000dm000-fails]}
  st8000nm000a: {events: [st8000nm000a-fails]}
  st3000dm001: {events: [st3000dm001-fails]}
  00md00: {events: [00md00-fails]}
  st16000nm005g: {events: [st16000nm005g-fails]}

# The other models are stored too, and are counted as soon as they are added above.
unmonitored: ["*"]
