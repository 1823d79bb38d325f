# A service on software on duplicated hardware. The three layers follow R. H. Khan (2020); the rates are made up.
# Put an expression with # in quotes, or YAML takes the rest for a comment.
model: reward-net
parameters: {lh: 0.001, ls: 0.01}  # failures of hardware and of software, per hour
places: {run: 1, standby: 1, down: 0, sw_up: 1, sw_failed: 0, sw_recovering: 0, halted: 0,
         idle: 1, A: 0, B: 0, C: 0, B_done: 0, C_done: 0}
transitions:
  hw_fail: {tokens: run -> down, rate: lh}
  standby_fail: {tokens: standby -> down, rate: "lh * #standby"}
  failover: {tokens: standby -> run, rate: 60, guard: "#run = 0"}
  repair: {tokens: down -> standby, rate: 0.125}

  crash: {tokens: sw_up -> sw_failed, rate: ls}
  detect: {tokens: sw_failed -> sw_recovering, rate: 30}
  restart: {tokens: sw_recovering -> sw_up, rate: 6}
  halt_up: {tokens: sw_up -> halted, priority: 3, guard: "#run = 0"}
  halt_failed: {tokens: sw_failed -> halted, priority: 3, guard: "#run = 0"}
  halt_recovering: {tokens: sw_recovering -> halted, priority: 3, guard: "#run = 0"}
  reboot: {tokens: halted -> sw_up, rate: 12, guard: "#run = 1"}

  arrive: {tokens: idle -> A, rate: 20}
  do_A: {tokens: A -> B + C, rate: 120}
  do_B: {tokens: B -> B_done, rate: 60}
  do_C: {tokens: C -> C_done, rate: 40}
  abort: {tokens: -> idle, empties: [A, B, C, B_done, C_done], priority: 2, guard: "#sw_up = 0 and #idle = 0"}
  finish: {tokens: B_done + C_done -> idle, priority: 1}

down: "#sw_up = 0"
mission: 15 min
rewards:
  no_hardware: "#run = 0"
  arrivals_while_up: "20 * (#idle = 1 and #sw_up = 1)"
measures:  # a transition's name stands for its throughput
  job_success: finish / arrive
  success_while_up: finish / arrivals_while_up
event: {probability: unavailability, rate: outage_frequency}
