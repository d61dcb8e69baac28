# A small real subset: about 125 MB of downloads.
name: quick
run:
  [p300_bnci, scp_ia, scp_ib, som_eegmmidb, som_eye_state, erd_eegmmidb, imagery_eegmmidb,
   left_right_eegmmidb, calibration_bnci]
subjects:
  bnci2015_003: [6, 7, 8, 9, 10]
  eegmmidb: [1, 2, 3, 4, 5]
experiments:
  imagery_eegmmidb: {title: "Three classes, real movement", runs: [3, 7, 11]}
  left_right_eegmmidb: {pipelines: [recommended_imagery, imagery_central]}
  calibration_bnci: {protocols: [by_subject, others_and_1, others_and_5, own_1, own_5]}
protocols:
  interleaved: {folds: 3}
  random_70_30: {folds: 5}
  random_windows: {folds: 3}
