# A production check: measure only until every line of the spec is settled.
#   chamber calibrate production.yaml --dry-run --out calibration
#   chamber run production.yaml --dry-run --calibration calibration/calibration.json --serial H-0042
# The exit status is 0 for a pass, and 4 for a fail or an undecided line.
name: horn, final test
operator: shift 2
frequencies: {start: 2.5 GHz, stop: 2.7 GHz, points: 3}
antenna:
  min_sphere_radius: 0.156 m
chamber:
  lab: {name: Antenna test lab}    # and logo: logo.png, for the PDF
  radius: 1.6 m
  theta_max: 165 deg
  scanner: {kind: two_axis}
  # calibration: calibration/calibration.json      # instead of --calibration
reference:                         # what chamber calibrate measures
  dipoles: reference_dipole.csv
  position: [40 mm, 0, 0]
  gain: reference_gain.csv
sampling:
  strategy: learned
  stop_when: decided
spec:
  - {figure: realised_gain_dbi, min: 11}
  - {figure: total_efficiency_db, min: 60 %, band: [2.5 GHz, 2.6 GHz]}
  - {name: Pattern envelope, cut: xz, max: -15, angles: [70 deg, 180 deg], mirror: true}
simulation:
  antenna: horn
  efficiency_db: -1
  noise_db: -60
  channels: {gain_db: 1, phase: 20 deg, leakage_db: -25}
