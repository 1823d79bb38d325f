# A train door whose four sensors can be backed up by a second sensor, or by the camera that is already there.
# After Aizpurua et al., "On Cost-effective Reuse of Components in the Design of Complex Reconfigurable
# Systems". It is a numerical exercise, not railway data: a repair takes two years, and the rate of
# buttons-and-motor is fitted to the paper's 0.348.
model: reconfigurable
mission: 20 yr
repair_rate: 0.5 /yr
downtime: {cost_per_hour: 40}  # 2 trips an hour, 20 passengers, a fare of 1
required: [door-control]
event: {design: sensors-only, measure: unavailability}

designs:
  no-redundancy:
    door-open: [sensor]
    door-closed: [sensor]
    obstacle: [sensor]
    door-speed: [sensor]
  camera-for-4:
    door-open: [sensor, camera]
    door-closed: [sensor, camera]
    obstacle: [sensor, camera]
    door-speed: [sensor, camera]
  camera-for-3:
    door-open: [sensor, camera]
    door-closed: [sensor, camera]
    obstacle: [sensor, second-sensor]
    door-speed: [sensor, camera]
  camera-for-2:
    door-open: [sensor, camera]
    door-closed: [sensor, camera]
    obstacle: [sensor, second-sensor]
    door-speed: [sensor, second-sensor]
  camera-for-1:
    door-open: [sensor, second-sensor]
    door-closed: [sensor, camera]
    obstacle: [sensor, second-sensor]
    door-speed: [sensor, second-sensor]
  sensors-only:
    door-open: [sensor, second-sensor]
    door-closed: [sensor, second-sensor]
    obstacle: [sensor, second-sensor]
    door-speed: [sensor, second-sensor]

adjacent:
  - [Train.Car1.Cab, Train.Car1.ZoneA.Door]

subfunctions:
  door-control:
    function: door
    location: Train.Car1.ZoneA.Door
    implementations:
      controller:
        resources: [PU_Door, PU_Driver, Comm, SW_Door, buttons-and-motor]
        inputs: [train-control, door-open, door-closed, obstacle, door-speed]
  train-control:
    function: door
    location: Train.Car1.Cab
    implementations:
      channel-1: {resources: [PU_T1, SW_T1]}
      channel-2: {resources: [PU_T2, SW_T2]}
  open-button:  # listed for the search for redundancy; its failures are in buttons-and-motor
    function: door
    implementations:
      driver: {resources: [PU_Driver], location: Train.Car1.Cab}
      passenger: {resources: [PU_Door], location: Train.Car1.ZoneA.Door}
  video:
    function: surveillance
    location: Train.Car1.ZoneA.Door
    implementations:
      camera: {resources: [Camera, PU_Cam]}
  door-open:
    function: door
    location: Train.Car1.ZoneA.Door
    implementations:
      sensor: {resources: [PU_Door, open.sensor]}
      camera: {resources: [Camera, PU_Cam, open.vision, Comm], reuses: video}
      second-sensor: {resources: [PU_Door, open.sensor2], added: true}
    detector: {resources: [PU_Door, open.detect, Comm], false_alarm: open.alarm}
    reconfigurers: [[PU_Door, open.switch1, open.alarm1], [PU_Cam, open.switch2, open.alarm2, Comm]]
    watchers: [[PU_Cam, open.watch1, Comm], [PU_Door, open.watch2, Comm]]
  door-closed:
    function: door
    location: Train.Car1.ZoneA.Door
    implementations:
      sensor: {resources: [PU_Door, closed.sensor]}
      camera: {resources: [Camera, PU_Cam, closed.vision, Comm], reuses: video}
      second-sensor: {resources: [PU_Door, closed.sensor2], added: true}
    detector: {resources: [PU_Door, closed.detect, Comm], false_alarm: closed.alarm}
    reconfigurers: [[PU_Door, closed.switch1, closed.alarm1], [PU_Cam, closed.switch2, closed.alarm2, Comm]]
    watchers: [[PU_Cam, closed.watch1, Comm], [PU_Door, closed.watch2, Comm]]
  obstacle:
    function: door
    location: Train.Car1.ZoneA.Door
    implementations:
      sensor: {resources: [PU_Door, obstacle.sensor]}
      camera: {resources: [Camera, PU_Cam, obstacle.vision, Comm], reuses: video}
      second-sensor: {resources: [PU_Door, obstacle.sensor2], added: true}
    detector: {resources: [PU_Door, obstacle.detect, Comm], false_alarm: obstacle.alarm}
    reconfigurers: [[PU_Door, obstacle.switch1, obstacle.alarm1], [PU_Cam, obstacle.switch2, obstacle.alarm2, Comm]]
    watchers: [[PU_Cam, obstacle.watch1, Comm], [PU_Door, obstacle.watch2, Comm]]
  door-speed:
    function: door
    location: Train.Car1.ZoneA.Door
    implementations:
      sensor: {resources: [PU_Door, speed.sensor]}
      camera: {resources: [Camera, PU_Cam, speed.vision, Comm], reuses: video}
      second-sensor: {resources: [PU_Door, speed.sensor2], added: true}
    detector: {resources: [PU_Door, speed.detect, Comm], false_alarm: speed.alarm}
    reconfigurers: [[PU_Door, speed.switch1, speed.alarm1], [PU_Cam, speed.switch2, speed.alarm2, Comm]]
    watchers: [[PU_Cam, speed.watch1, Comm], [PU_Door, speed.watch2, Comm]]

software: {vision: 80, detection: 80, switching: 80, watching: 80}  # each is paid for once

resources:
  PU_Door: &processor {rate: 0.0387 /yr, cost: 30}
  PU_Driver: *processor
  PU_Cam: *processor
  PU_T1: *processor
  PU_T2: *processor
  Comm: {rate: 0.005 /yr, cost: 200}
  Camera: {rate: 0.0943 /yr}
  buttons-and-motor: {rate: 0.068 /yr}
  SW_Door: &program {rate: 0.01 /yr}
  SW_T1: *program
  SW_T2: *program

  open.sensor: &sensor {rate: 0.016 /yr, cost: 30}  # 20, and 10 to mount it
  open.sensor2: *sensor
  open.vision: &vision {rate: 0.01 /yr, software: vision}
  open.detect: &detect {rate: 0.01 /yr, software: detection}
  open.switch1: &switch {rate: 0.01 /yr, software: switching}
  open.switch2: *switch
  open.watch1: &watch {rate: 0.01 /yr, software: watching}
  open.watch2: *watch
  open.alarm: &false-alarm {rate: 0.01 /yr}
  open.alarm1: *false-alarm
  open.alarm2: *false-alarm

  closed.sensor: *sensor
  closed.sensor2: *sensor
  closed.vision: *vision
  closed.detect: *detect
  closed.switch1: *switch
  closed.switch2: *switch
  closed.watch1: *watch
  closed.watch2: *watch
  closed.alarm: *false-alarm
  closed.alarm1: *false-alarm
  closed.alarm2: *false-alarm

  obstacle.sensor: *sensor
  obstacle.sensor2: *sensor
  obstacle.vision: *vision
  obstacle.detect: *detect
  obstacle.switch1: *switch
  obstacle.switch2: *switch
  obstacle.watch1: *watch
  obstacle.watch2: *watch
  obstacle.alarm: *false-alarm
  obstacle.alarm1: *false-alarm
  obstacle.alarm2: *false-alarm

  speed.sensor: &speed-sensor {rate: 0.018 /yr, cost: 30}
  speed.sensor2: *speed-sensor
  speed.vision: *vision
  speed.detect: *detect
  speed.switch1: *switch
  speed.switch2: *switch
  speed.watch1: *watch
  speed.watch2: *watch
  speed.alarm: *false-alarm
  speed.alarm1: *false-alarm
  speed.alarm2: *false-alarm
