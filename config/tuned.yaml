# Written by `snakemake tune`. docs/reproduction.md gives the rule.
imdb-hinge:
  a_irg: {scale: 1.0, weight: 0.1}
  algorithm1: {beta_scale: 0.005, gamma_scale: 0.01}
  ir_ig: {scale: 31.6, weight: 0.1}
  ir_ig_whole: {scale: 1.78, weight: 0.1}
imdb-logistic:
  a_irg: {scale: 100.0, weight: 0.01}
  algorithm1: {beta_scale: 0.000721, gamma_scale: 0.1}
  algorithm2: {gamma_scale: 37900000.0}
  big_sam: {gamma: 0.00207}
  ir_ig: {scale: 562.0, weight: 0.1}
  ir_ig_whole: {scale: 31.6, weight: 0.1}
