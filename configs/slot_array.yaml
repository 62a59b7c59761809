# A radial-line slot antenna with two dead slots, from a dry run to the slots' drives.
#   chamber run slot_array.yaml --dry-run
name: slot-array
frequencies: [19.9 GHz]
antenna:
  min_sphere_radius: 0.06 m    # the aperture lies in the plane z = 0 and faces +z
chamber:                       # the whole sphere, since these simulated slots also radiate behind
  radius: 1.6 m
  scanner: {kind: arch, probes: {first: -165 deg, last: 180 deg, step: 15 deg}, tilt: 7.5 deg}
sampling:
  strategy: uniform
  step: 5 deg
diagnosis:                     # the last step; its results go into the folder "diagnosis"
  slots: slot_array.csv        # positions, angles and design drives
  tolerance: 0.2               # a slot within 20 % of its design drive passes
simulation:
  antenna: rlsa
  dead_elements: [25, 70]      # counted from 0
  noise_db: -60
