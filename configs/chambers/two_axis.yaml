# One dual-polarised probe and two axes. Plans share it with
#   chamber: chambers/two_axis.yaml
radius: 1.6 m          # from the centre of rotation to the probe
theta_max: 165 deg     # beyond this the mast is in the way
scanner: {kind: two_axis}
# No instruments are named, so this chamber is for dry runs only. live_template.yaml shows them.
