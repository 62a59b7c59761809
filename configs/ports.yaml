# A device with four ports behind the switch, measured in one scan.
name: four ports
frequencies: [{start: 2.4 GHz, stop: 2.5 GHz, points: 3}, 3.5 GHz]
antenna:
  min_sphere_radius: 0.06 m
  ports:
    - {name: main, path: [2101]}
    - {name: diversity, path: [2102]}
    - {name: left, path: [2103], feed_loss_db: 0.4}
    - {name: right, path: [2104], feed_loss_db: 0.4}
chamber: chambers/two_axis.yaml
sampling:
  strategy: learned
  target_error_db: -45
simulation:
  antenna: handset
  noise_db: -60
