# Everything, on the real recordings. config/README.md explains every key.
# Pipelines, classifiers and protocols are in pipelines.yaml, and the datasets in datasets.yaml.
name: full
run:
  [p300_epfl, p300_bnci, scp_ia, scp_ib, som_eegmmidb, som_eye_state, erd_eegmmidb,
   imagery_eegmmidb, left_right_eegmmidb, calibration_bnci]
subjects:
  epfl: [1, 2, 3, 4, 6, 7, 8, 9]
  bnci2015_003: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  eegmmidb:
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26,
     27, 28, 29, 30]
mirror: null
offline: false
simulate: false
seed: 0
final_models: false
keep_early_stages: true
verdict_margin: 3

experiments:
  p300_epfl:
    title: P300, EPFL
    dataset: epfl
    channels: eight
    pipelines: [paper, paper8, xdawn, recommended, whitened]
    protocols: [by_session]
    controls: true
  p300_bnci:
    title: P300, BNCI speller
    dataset: bnci2015_003
    channels: eight
    pipelines: [paper, paper8, xdawn, recommended, whitened]
    protocols: [by_session]
    controls: true
    stand_in: The paper used the EPFL recordings. This public P300 speller stands in for them.
  scp_ia:
    title: Slow potentials, Ia
    dataset: tuebingen_ia
    pipelines: [entropy_ga, wavelet_ga, entropy, wavelet, channel_means]
    protocols: [random_70_30, official]
    controls: true
  scp_ib:
    title: Slow potentials, Ib
    dataset: tuebingen_ib
    pipelines: [entropy_ga, wavelet_ga, entropy, wavelet, channel_means]
    protocols: [random_70_30, official]
    controls: true
  som_eegmmidb:
    title: SOM, fist movement
    dataset: eegmmidb
    pipelines: [band_powers, band_powers_occipital]
    protocols: [random_windows, interleaved, by_block]
    controls: true
    stand_in: >-
      The paper's recordings are private. Fist movement against rest in PhysioNet's motor dataset,
      at the Emotiv headset's 14 positions, stands in for them.
  som_eye_state:
    title: SOM, eye state
    dataset: eye_state
    pipelines: [band_powers]
    protocols: [random_windows, interleaved, by_block]
    controls: true
    stand_in: >-
      The paper's recordings are private. The public EEG Eye State recording, from the same kind of
      Emotiv headset, stands in for them.
  erd_eegmmidb:
    title: ERD, right fist
    dataset: eegmmidb
    classes: {T0: rest, T2: right fist}
    pipelines: [erd, erd_amplitude, movement, movement_motor, movement_occipital]
    protocols: [by_run]
    controls: true
    stand_in: >-
      The paper's recordings are private. The right fist against rest in PhysioNet's motor dataset
      stands in for them.
  imagery_eegmmidb:
    title: Three classes, imagined movement
    dataset: eegmmidb
    runs: [4, 8, 12]
    classes: {T0: rest, T1: left, T2: right}
    pipelines: [imagery]
    protocols: [by_run]
    controls: true
  left_right_eegmmidb:
    title: Imagined left against right fist
    dataset: eegmmidb
    runs: [4, 8, 12]
    classes: {T1: left, T2: right}
    pipelines: [recommended_imagery, imagery, imagery_central, waveforms]
    protocols: [by_run]
    controls: true
  calibration_bnci:
    title: P300, short calibration
    dataset: bnci2015_003
    channels: eight
    pipelines: [recommended, aligned, adapting]
    protocols:
      [by_subject, others_and_1, others_and_2, others_and_3, others_and_5, own_1, own_2, own_3, own_5]
