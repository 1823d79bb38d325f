# The door-closed sensor of reconfigurable.yaml alone, backed up by the camera. Small enough to solve exactly.
model: reconfigurable
mission: 10 yr
repair_rate: 0.5 /yr
method: exact

subfunctions:
  door-closed:
    implementations:
      sensor: {resources: [PU_Door, sensor]}
      camera: {resources: [Camera, PU_Cam, vision, Comm]}
    detector: {resources: [PU_Door, detect, Comm], false_alarm: alarm}
    reconfigurers: [[PU_Door, switch1, alarm1], [PU_Cam, switch2, alarm2, Comm]]
    watchers: [[PU_Cam, watch1, Comm], [PU_Door, watch2, Comm]]

resources:
  PU_Door: {rate: 0.0387 /yr}
  PU_Cam: {rate: 0.0387 /yr}
  Comm: {rate: 0.005 /yr}
  Camera: {rate: 0.0943 /yr}
  sensor: {rate: 0.016 /yr}
  vision: &software {rate: 0.01 /yr}
  detect: *software
  switch1: *software
  switch2: *software
  watch1: *software
  watch2: *software
  alarm: &false-alarm {rate: 0.01 /yr}
  alarm1: *false-alarm
  alarm2: *false-alarm
