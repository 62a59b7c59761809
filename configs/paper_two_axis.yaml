# The case of Peng et al. (ACES Journal 38(1), 2023), on a two-axis range.
#   chamber run paper_two_axis.yaml --dry-run
name: paper-two-axis
frequencies: [2.6 GHz]         # or {start: 2.4 GHz, stop: 2.8 GHz, points: 21}
antenna:
  min_sphere_radius: 0.156 m   # about the centre of rotation, around everything that radiates
chamber: chambers/two_axis.yaml
sampling:
  strategy: voronoi
  initial_points: 150          # taken from the 15 deg grid
  max_points: 300              # a point is one direction, both polarisations, all frequencies
reconstruction:
  method: tapered              # "paper" gives the method as published
simulation:                    # used by --dry-run only
  antenna: panel               # or {dipoles: mine.csv}, or {replay: horn_scan.csv}
  noise_db: -60                # in one reading, relative to the strongest field
  seed: 1
