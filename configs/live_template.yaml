# A live run. Put in your own addresses, channels, limits and speeds, then:
#   chamber check live_template.yaml --connect
#   chamber run live_template.yaml --dry-run
#   chamber run live_template.yaml            <- this moves the hardware
# No driver has met real hardware yet: read docs/bring-up.md, and keep a hand on the stop.
name: my-antenna
notes: The mounting, the cables, and anything else that the report should state.
frequencies: {start: 2.4 GHz, stop: 2.8 GHz, points: 5}
antenna:
  min_sphere_radius: 0.156 m
sweep:
  if_bandwidth: 1 kHz
  power: -10 dBm
  averages: 1
  parameter: S21
sampling:
  strategy: learned
  target_error_db: -45
chamber:                       # move these keys to a file of their own to share them between plans
  radius: 1.6 m
  theta_max: 165 deg
  scanner: {kind: two_axis}
  vna:
    driver: keysight_pna       # docs/instruments.md lists the others
    address: TCPIP0::vna.invalid::5025::SOCKET
  switch:
    driver: keysight_34980a    # or mini_circuits
    address: TCPIP0::switch.invalid::5025::SOCKET
    settle: 15 ms
    paths:                     # per probe, the channels to close for each of its ports
      - {theta: [1101], phi: [1102]}
  positioner:
    driver: grbl               # or maturo, innco, ets_lindgren, rotctld, manual
    address: COM99             # or /dev/ttyUSB0
    settle: 1 s                # the wait after a move, until the mechanics are still
    home: false                # true runs the controller's homing cycle first
    # An axis also takes offset, sign and backlash.
    azimuth: {channel: X, min: 0 deg, max: 360 deg, speed: 10 deg/s, acceleration: 10 deg/s^2}
    elevation: {channel: Y, min: 0 deg, max: 165 deg, speed: 5 deg/s, acceleration: 10 deg/s^2}
