# A small real subset: about 85 MB of downloads.
name: quick
run: [p300_bnci, scp_ia, scp_ib, som_eegmmidb, som_eye_state, erd_eegmmidb]
subjects:
  bnci2015_003: [6, 7, 8, 9, 10]
  eegmmidb: [1, 2, 3, 4, 5]
protocols:
  random_70_30: {folds: 5}
  random_windows: {folds: 3}
