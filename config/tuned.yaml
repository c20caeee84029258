# Written by `snakemake tune`. docs/reproduction.md gives the rule.
imdb-hinge:
  a_irg: {scale: 1.0, weight: 0.1}
  algorithm1: {beta_scale: 0.0005, gamma_scale: 0.01}
  ir_ig: {scale: 10.0, weight: 0.1}
imdb-logistic:
  a_irg: {scale: 100.0, weight: 0.01}
  algorithm1: {beta_scale: 0.000721, gamma_scale: 0.1}
  algorithm2: {gamma_scale: 8580000.0}
  big_sam: {gamma: 0.00215}
  ir_ig: {scale: 100.0, weight: 0.01}
