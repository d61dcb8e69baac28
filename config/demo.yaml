# All four studies on SIMULATED recordings. Needs no network.
name: demo
simulate: true
offline: true
subjects:
  epfl: [1, 6]
  bnci2015_003: [6, 7]
  eegmmidb: [1, 2]
experiments:
  calibration_bnci: {pipelines: [recommended], protocols: [by_subject, others_and_1, own_1]}
  left_right_eegmmidb: {pipelines: [recommended_imagery, imagery_central]}
  p300_epfl: {pipelines: [paper, recommended]}
classifiers:
  xdawn_ts_svm: {grid: {}} # the search alone would double the time
protocols:
  random_70_30: {folds: 2}
  random_windows: {folds: 2}
  interleaved: {folds: 2}
  by_block: {folds: 3}
