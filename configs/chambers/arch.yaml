# A multi-probe arch of the size that Peng et al. used. Plans share it with
#   chamber: chambers/arch.yaml
radius: 1.6 m          # from the centre of rotation to the probes
theta_max: 165 deg     # beyond this the mast is in the way
scanner:
  kind: arch
  # Dual-polarised probes, by their angle from the top. Negative ones are on the far side.
  probes: {first: -165 deg, last: 165 deg, step: 15 deg}
  tilt: 7.5 deg        # each way, to reach the angles between probes
# No instruments are named, so this chamber is for dry runs only. live_template.yaml shows them.
# The errors that remain after calibration and correction, for chamber budget. These are examples.
# tolerances:
#   noise_db: -60                                                       # against the strongest field
#   position_offset: {radial: 1 mm, theta: 0.05 deg, phi: 0.05 deg}     # of all probes alike
#   position_scatter: {radial: 0.2 mm, theta: 0.05 deg, phi: 0.05 deg}  # RMS, new at every stop
#   drift: {gain_db: 0.02, phase: 0.5 deg}                              # over the run
#   channels: {gain_db: 0.1, phase: 1 deg, leakage_db: -45}             # RMS over the ports
