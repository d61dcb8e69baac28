# The P300, imagery and SSVEP comparisons on small, well-known datasets that MOABB loads.
# Needs `pip install 'belbench[moabb]'`. docs/moabb.md says which of them have been run.
name: moabb
run: [p300_guger, p300_als, p300_healthy, imagery_2a, imagery_2b, imagery_physionet,
      ssvep_exoskeleton]
subjects:
  physionet: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

datasets:
  guger: {moabb: BNCI2015_003}
  als: {moabb: BNCI2014_008}
  healthy: {moabb: BNCI2014_009}
  graz_2a: {moabb: BNCI2014_001}
  graz_2b: {moabb: BNCI2014_004}
  physionet: {moabb: PhysionetMI}
  exoskeleton: {moabb: Kalunga2016}

experiments:
  p300_guger: &p300
    title: P300, BNCI 2015-003
    dataset: guger
    channels: eight
    pipelines: [paper, paper8, xdawn, recommended]
    stand_in: The paper used the EPFL recordings. This public P300 speller stands in for them.
  p300_als: {<<: *p300, title: "P300, BNCI 2014-008", dataset: als}
  p300_healthy: {<<: *p300, title: "P300, BNCI 2014-009", dataset: healthy}
  imagery_2a: {title: "Imagery, BNCI 2014-001", dataset: graz_2a, pipelines: [whole_trial_decoder, whole_trial]}
  imagery_2b: {title: "Imagery, BNCI 2014-004", dataset: graz_2b, pipelines: [whole_trial_decoder, whole_trial]}
  imagery_physionet:
    title: Imagery, PhysioNet
    dataset: physionet
    classes: {left_hand: left hand, right_hand: right hand, hands: both hands, feet: feet}
    pipelines: [whole_trial_decoder, whole_trial]
  ssvep_exoskeleton:
    {title: "SSVEP, exoskeleton", dataset: exoskeleton, pipelines: [recommended_ssvep, ssvep, ssvep_cca]}

pipelines:
  whole_trial:
    label: 8-30 Hz on all channels
    extends: imagery
    steps:
      epoch: {start: 0, stop: null} # each dataset's own trial interval
    classifiers: [ts_logistic, csp_lda, majority]
  whole_trial_decoder:
    label: 8-45 Hz
    extends: recommended_imagery
    steps:
      epoch: {start: 0, stop: null}
    compare_with: [whole_trial]
