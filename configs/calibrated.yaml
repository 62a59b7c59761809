# An arch with real probes, unequal channels and drift; from its calibration to gain in dBi.
#   chamber calibrate calibrated.yaml --dry-run --out calibration
#   chamber run calibrated.yaml --dry-run --calibration calibration/calibration.json
name: calibrated
frequencies: {start: 2.5 GHz, stop: 2.7 GHz, points: 3}
antenna:
  min_sphere_radius: 0.156 m
  input_power: 20 dBm          # for EIRP and total radiated power
  s11_db: -14                  # or touchstone: antenna.s1p
chamber:
  name: arch-1                 # a calibration is accepted only in the chamber that it names
  radius: 0.6 m
  theta_max: 165 deg
  scanner: {kind: arch, probes: {first: -165 deg, last: 165 deg, step: 15 deg}, tilt: 7.5 deg}
  probe: waveguide             # or huygens, or {pattern: probe.csv}
  # calibration: calibration/calibration.json      # instead of --calibration
reference:                     # what chamber calibrate measures
  dipoles: reference_dipole.csv
  position: [40 mm, 0, 0]      # off the axis, so that a wrong phase sign shows
  gain: reference_gain.csv
corrections:
  drift: {interval: 20 s}
sampling:
  strategy: learned
  target_error_db: -50
simulation:
  antenna: horn
  efficiency_db: -1
  noise_db: -60
  channels: {gain_db: 1, phase: 20 deg, leakage_db: -25}
  drift: {phase: 8 deg, gain_db: 0.1, time_constant: 60 s}
