# A train passes a red signal under ETCS Level 1. After M. M. Rekabi and Y. Liu (2020), who call their tables
# arbitrary: these are not human error rates to reuse. The table of unsafe_action is inferred from their results.
model: bayesian-network
query: hazard
evidence: {}  # for example {inattention: true}
nodes:
  tiredness: {probability: 0.10}
  fatigue: {probability: 0.15}
  bad_expectation: {probability: 0.10}
  training: {probability: 0.85}
  familiarity: {probability: 0.70}
  trust: {probability: 0.85}
  display_fails: {probability: 0.05}
  line_signal_fails: {probability: 0.04}
  interlocking_fails: {probability: 0.02}
  track_circuit_fails: {probability: 0.02}
  lineside_unit_fails: {probability: 0.02}
  good_environment: {probability: 0.74752672}
  secondary_error: {probability: 0.401058786}

  # Rows run from all parents true to all false, the last parent changing fastest.
  inattention:
    parents: [tiredness, fatigue, bad_expectation]
    table: [0.99, 0.90, 0.70, 0.65, 0.60, 0.50, 0.40, 0.20]
  experience: {parents: [training, familiarity], table: [0.95, 0.75, 0.60, 0.15]}
  interface_fails: {parents: [display_fails, line_signal_fails], table: [1.00, 0.80, 0.70, 0.05]}
  knows_capability: {parents: [experience, trust], table: [0.80, 0.65, 0.60, 0.05]}
  knows_state:
    parents: [inattention, interface_fails, experience]
    table: [0.01, 0.00, 0.07, 0.02, 0.05, 0.01, 0.85, 0.40]
  model_correct: {parents: [knows_state, knows_capability], table: [1.00, 0.65, 0.55, 0.01]}
  unsafe_action: {parents: [model_correct, good_environment], table: [0.03, 0.40, 0.45, 0.95]}
  error1: {or: [interlocking_fails, track_circuit_fails, lineside_unit_fails]}
  error2: {and: [unsafe_action, secondary_error]}
  hazard: {or: [error1, error2]}
