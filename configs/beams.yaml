# An array with five beams. The chamber names the command for each; the plan chooses among them.
name: five beams
frequencies: [2.6 GHz]
antenna:
  min_sphere_radius: 0.156 m
  beams:
    - {name: boresight, theta: 0 deg}
    - {name: east, theta: 25 deg, phi: 0 deg}
    - {name: north, theta: 25 deg, phi: 90 deg}
    - {name: west, theta: 25 deg, phi: 180 deg}
    - {name: south, theta: 25 deg, phi: 270 deg}
chamber:
  radius: 1.6 m
  theta_max: 165 deg
  beamformer:
    driver: scpi
    settle: 10 ms
    states:
      - {name: boresight, command: "BEAM:INDEX 0"}
      - {name: east, command: "BEAM:INDEX 1"}
      - {name: north, command: "BEAM:INDEX 2"}
      - {name: west, command: "BEAM:INDEX 3"}
      - {name: south, command: "BEAM:INDEX 4"}
sampling:
  strategy: learned
  target_error_db: -45
simulation:
  antenna: panel
  noise_db: -60
