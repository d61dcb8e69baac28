# EEGNet beside the other decoders, and what it leans on. Needs `pip install 'belbench[torch]'`.
name: networks
run: [p300_networks, left_right_networks]
subjects:
  bnci2015_003: [6, 7, 8, 9, 10]
  eegmmidb: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]

experiments:
  p300_networks:
    title: P300, EEGNet and its rivals
    dataset: bnci2015_003
    channels: eight
    pipelines: [eegnet, recommended, xdawn, dcbel_alone]
    controls: true
  left_right_networks:
    title: Imagined left against right fist, EEGNet on new people
    dataset: eegmmidb
    runs: [4, 8, 12]
    classes: {T1: left, T2: right}
    pipelines: [wide, wide_central, rhythms_central]
    protocols: [by_subject]
    controls: true

pipelines:
  eegnet: {compare_with: [recommended, xdawn, dcbel_alone]}
  dcbel_alone: {label: the paper's steps, extends: paper8, study: general, classifiers: [dcbel]}
  recommended: {study: general}
  xdawn: {study: general}
  wide:
    label: 0.5-40 Hz on all channels
    extends: eegnet
    steps: {reference: false, filter: {low: 0.5}, epoch: {stop: 3}}
    compare_with: [wide_central, rhythms_central]
  wide_central: {label: 0.5-40 Hz on central electrodes, extends: wide, channels: central, compare_with: []}
  rhythms_central:
    label: 8-30 Hz on central electrodes
    extends: wide_central
    steps: {filter: {low: 8, high: 30}}
