"""Default settings, among them the plugins' names that the core relies on."""

GENERATOR = "mrg32k3a"
RECIPE = "crude"
# Tried in turn. The last is always valid, and races the one before it.
DERIVATIVES = ("pathwise", "pathwise+cmc", "lr", "fd")
# The techniques for rare events that warnings advise, and that a far quantile falls back on.
STEERING, FITTED_STEERING, SPLITTING = "is", "is:using=general", "subset"
NORMAL = "normal"  # the variate that turns uniforms into normal scores and back
SEED = 12345
LEVEL = 0.95
CHOOSER = "auto"
# What the chooser stands for in a sensitivity study. Fewer, longer scrambles fill the cube better.
SENSITIVITY, RARE_SENSITIVITY = ("rqmc:scrambles=10", "cv"), ("is", "rqmc")
