# Five excavators, each against a limit of one repair in 50 hours.
# They are no safety function: the design rate and the limit are chosen for the example.
version: 1
name: Mining excavators

fault_tree:
  gates:
    AStops: {or: [ANeedsRepair]}
    BStops: {or: [BNeedsRepair]}
    CStops: {or: [CNeedsRepair]}
    DStops: {or: [DNeedsRepair]}
    EStops: {or: [ENeedsRepair]}
  events:
    ANeedsRepair: {rate: 0.01}
    BNeedsRepair: {rate: 0.01}
    CNeedsRepair: {rate: 0.01}
    DNeedsRepair: {rate: 0.01}
    ENeedsRepair: {rate: 0.01}

hazards:
  stop-A: {top: AStops, measure: pfh, interval: 24 h, limit: 0.02}
  stop-B: {top: BStops, measure: pfh, interval: 24 h, limit: 0.02}
  stop-C: {top: CStops, measure: pfh, interval: 24 h, limit: 0.02}
  stop-D: {top: DStops, measure: pfh, interval: 24 h, limit: 0.02}
  stop-E: {top: EStops, measure: pfh, interval: 24 h, limit: 0.02}

components:
  excavator-A: {events: [ANeedsRepair]}
  excavator-B: {events: [BNeedsRepair]}
  excavator-C: {events: [CNeedsRepair]}
  excavator-D: {events: [DNeedsRepair]}
  excavator-E: {events: [ENeedsRepair]}
