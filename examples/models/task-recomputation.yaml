# Seven tasks on two cores, after H. Koc and O. Mathews (2020), who state no deadline.
model: task-recomputation
processors: [P1, P2]
deadline: 60  # in the unit of the durations
tasks:        # success: the chance of a correct result on each processor
  0: {duration: 10, success: [0.979, 0.973]}
  1: {duration: 8, success: [0.966, 0.975]}
  2: {duration: 8, success: [0.980, 0.978]}
  3: {duration: 14, success: [0.989, 0.985]}
  4: {duration: 10, success: [0.978, 0.983]}
  5: {duration: 6, success: [0.974, 0.971]}
  6: {duration: 10, success: [0.978, 0.973]}
edges: [0->1, 0->2, 0->3, 1->4, 2->4, 2->5, 3->6, 4->6, 5->6]
