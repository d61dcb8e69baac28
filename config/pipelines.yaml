electrode_sets:
  four: [Fz, Cz, Pz, Oz]
  eight: [Fz, Cz, Pz, Oz, P7, P3, P4, P8]
  sixteen: [Fz, Cz, Pz, Oz, P7, P3, P4, P8, O1, O2, C3, C4, FC1, FC2, CP1, CP2]
  thirty_two:
    [Fz, Cz, Pz, Oz, P7, P3, P4, P8, O1, O2, C3, C4, FC1, FC2, CP1, CP2,
     Fp1, Fp2, AF3, AF4, F7, F8, F3, F4, FC5, FC6, T7, T8, CP5, CP6, PO3, PO4]
  emotiv: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]
  left_motor: [C3]
  motor: [C3, C4, CP3, CP4]
  occipital: [O1, O2, P7, P8]
  central:
    [FC5, FC3, FC1, FCz, FC2, FC4, FC6, C5, C3, C1, Cz, C2, C4, C6,
     CP5, CP3, CP1, CPz, CP2, CP4, CP6, P5, P3, P1, Pz, P2, P4, P6]

# A pipeline's first classifier is the one under test: the report compares it with the others.
pipelines:
  paper:
    label: 4 electrodes
    study: p300
    channels: four
    steps:
      reference: {}
      filter: {low: 1, high: 12, order: 3}
      downsample: {rate: 32}
      epoch: {start: 0, stop: 1, interpolate: true}
      windsorize: {low: 10, high: 90}
      scale: {}
    classifiers: [dcbel, mlp, fis, lda, blda, majority]
    designed_on:
      bnci2015_003: Epochs begin exactly at the flash because that scored higher on subjects 6, 8 and 9.
  paper8: {label: 8 electrodes, extends: paper, channels: eight}
  paper16: {label: 16 electrodes, extends: paper, channels: sixteen}
  paper32: {label: 32 electrodes, extends: paper, channels: thirty_two}
  xdawn:
    label: 1-24 Hz
    study: p300
    steps:
      reference: {}
      filter: {low: 1, high: 24, order: 4}
      downsample: {rate: 256}
      epoch: {start: 0, stop: 0.8}
    classifiers: [xdawn_ts_svm]
  recommended:
    label: recommended steps
    study: p300
    steps:
      reference: {}
      filter: {low: 0.5, high: 16, order: 2}
      downsample: {rate: 40}
      epoch: {start: 0, stop: 0.8, interpolate: true}
    classifiers: [p300_decoder]
    compare_with: [xdawn, paper8]
  whitened:
    label: whitened
    extends: recommended
    steps: {whiten: {}}
    classifiers: [dcbel, dcbel_online]
    compare_with: [recommended]
  aligned:
    label: people aligned
    extends: recommended
    steps: {align: {}}
    classifiers: [xdawn_ts_logistic]
    compare_with: [recommended]
  adapting:
    label: 8 electrodes
    extends: paper8
    classifiers: [dcbel, dcbel_online]
    compare_with: [recommended]
    # A pass over several people is several times as long, so fewer settings are tried.
    parameters: {dcbel: &pooled {input_range: given, n_passes: [3, 10, 30]}, dcbel_online: *pooled}

  entropy:
    label: entropy
    study: scp
    steps:
      filter: {high: 30, order: 4}
      epoch: {}
      entropy: {bins: 32}
      normalise: {}
    classifiers: [belbac, mlp, pnn, svm, lda]
    parameters:
      mlp: {hidden_units: [5], output: logistic}
  wavelet:
    label: wavelets
    extends: entropy
    steps:
      entropy: false
      wavelet: {wavelet: db4, level: 4, packets: [0]}
  entropy_ga:
    label: entropy with GA
    extends: entropy
    steps: {select_features: {}, select_channels: {}}
  wavelet_ga:
    label: wavelets with GA
    extends: wavelet
    steps: {select_features: {}, select_channels: {}}
  channel_means:
    label: means of two channels
    study: scp
    steps:
      filter: {high: 30, order: 4}
      epoch: {}
      channel_means: {count: 2}
    classifiers: [lda, majority]

  band_powers:
    label: the headset's electrodes
    study: som
    channels: emotiv
    steps:
      window: {samples: 100, step: 1}
      band_power: {edges: [4, 8, 13, 25], log: true}
      normalise: {}
    classifiers: [som_ann, ann, lda]
  band_powers_occipital:
    label: the back of the head alone
    extends: band_powers
    channels: occipital
    classifiers: [som_ann]
    control_for: band_powers

  erd:
    label: the shape of the onset
    study: erd
    channels: left_motor
    steps:
      detrend: {seconds: 0.2}
      smooth: {seconds: 0.02}
      spectrogram: {seconds: 0.256, part: magnitude}
      trace: {frequency: 12}
      segment: {start: -1, stop: 2.5, points: 20, normalise: true, rest_at_end: true}
    classifiers: [anfis, threshold, majority]
    compare_with: [movement]
  erd_amplitude:
    label: the amplitude after the cue
    extends: erd
    steps:
      segment: {start: 0.5, stop: 4, points: 15, normalise: false}
    classifiers: [threshold, anfis]
    compare_with: []
  movement:
    label: 8-30 Hz on all channels
    study: erd
    steps:
      filter: {low: 8, high: 30, order: 4}
      epoch: {start: 0.5, stop: 4}
    classifiers: [ts_logistic, csp_lda]
  movement_motor:
    label: 4 motor electrodes
    extends: movement
    channels: motor
    classifiers: [ts_logistic]
    compare_with: [movement_occipital]
  movement_occipital:
    label: 4 at the back of the head
    extends: movement_motor
    channels: occipital
    compare_with: []
    control_for: movement_motor

  imagery:
    label: 8-30 Hz on all channels
    extends: movement
    study: general
    classifiers: [ts_logistic, majority]
    parameters: {ts_logistic: {class_weight: balanced}} # rest is twice as common as either hand
    designed_on:
      eegmmidb: Balanced class weights were known to score higher on the real movements of subjects 1 to 5.
  imagery_central: {label: 8-30 Hz on central electrodes, extends: imagery, channels: central, classifiers: [ts_logistic]}
  recommended_imagery:
    label: 8-45 Hz
    extends: movement
    study: general
    steps: {filter: {high: 45}} # the decoder uses what is above 30 Hz only to remove the muscles
    classifiers: [imagery_decoder]
    compare_with: [imagery, imagery_central]
  waveforms:
    label: slow waveforms of all channels
    study: general
    steps:
      filter: {low: 0.3, high: 4, order: 2}
      downsample: {rate: 8}
      epoch: {start: 0, stop: 2}
    classifiers: [lda]

  recommended_ssvep:
    study: general
    steps:
      filter: {low: 3, order: 2}
      epoch: {start: 0, stop: 2}
    classifiers: [ssvep_decoder]
    compare_with: [ssvep, ssvep_cca]
  ssvep: {extends: recommended_ssvep, classifiers: [ssvep_ts_logistic], compare_with: []}
  ssvep_cca: {extends: ssvep, classifiers: [cca]}

  # These two need `belbench[torch]`. Their bands and rate are those of EEGNet's paper.
  eegnet:
    label: 1-40 Hz
    study: general
    steps:
      reference: {}
      filter: {low: 1, high: 40, order: 4}
      downsample: {rate: 128}
      epoch: {start: 0, stop: 0.8, interpolate: true}
    classifiers: [eegnet]
    compare_with: [recommended, xdawn, paper8]
  eegnet_imagery:
    label: 4-40 Hz
    extends: eegnet
    steps: {filter: {low: 4}, epoch: {start: 0.5, stop: 4}}
    compare_with: [imagery, imagery_central]

  # An experiment's `controls: true` adds these three.
  control_eyes: &control {study: general, steps: {control: {kind: eyes}}, classifiers: [control_lda]}
  control_muscle: {<<: *control, steps: {control: {kind: muscle}}}
  control_time: {<<: *control, steps: {control: {kind: time}}}

# Colours are from Okabe and Ito's and Paul Tol's colour-blind-safe palettes. Classifiers that
# share a page never share a colour.
classifiers:
  # Each list holds candidates, of which one is chosen inside the training part.
  dcbel:
    label: DCBEL
    colour: "#D55E00"
    estimator: belbench.models.DCBEL
    designed_on: &dcbel_design
      bnci2015_003: The settings that DCBEL chooses among were widened after its test scores here were seen.
    parameters: &tuned
      input_range: [given, unit]
      relative_rate: [0.128, 0.512]
      n_passes: [10, 30, 100]
      average: true
      choose_by: auc
  dcbel_online:
    label: DCBEL online (uses feedback)
    colour: "#882255"
    estimator: belbench.models.DCBEL
    designed_on: *dcbel_design
    # It goes on learning in use, so its settings must work without averaging.
    parameters: {<<: *tuned, relative_rate: [0.032, 0.128], average: false}
    online: true
  belbac:
    label: BELBAC
    colour: "#D55E00"
    estimator: belbench.models.BELBAC
    designed_on:
      tuebingen_ia: The settings that BELBAC chooses among were widened after its test scores here were seen.
    parameters:
      <<: *tuned
      n_passes: [30, 100, 300]
      choose_by: error
  mlp: {label: MLP, colour: "#0072B2", estimator: belbench.models.MLP}
  fis: {label: FIS, colour: "#009E73", estimator: belbench.models.SugenoFIS}
  pnn: {label: PNN, colour: "#009E73", estimator: belbench.models.PNN}
  svm:
    label: SVM
    colour: "#CC79A7"
    estimator: sklearn.svm.SVC
    grid: {gamma: [0.01, 0.03, 0.1, 0.3], C: [1, 10]}
    grid_metric: accuracy
  som_ann: {label: SOM-ANN, colour: "#D55E00", estimator: belbench.models.SOMANN}
  ann:
    label: ANN
    colour: "#0072B2"
    estimator: belbench.models.MLP
    parameters: {hidden_units: [10, 5], validation_fraction: 0}
  anfis:
    label: ANFIS
    colour: "#D55E00"
    estimator: belbench.models.ANFISDetector
    grid: {step_size: [0.01, 0.1]} # its checking segment chooses the number of passes
  p300_decoder:
    label: P300 decoder
    colour: "#000000"
    estimator: belbench.models.P300Decoder
    designed_on:
      bnci2015_003: >-
        The P300 decoder was designed by its test scores on subjects 6, 8 and 9, and its use of
        other people by those on subjects 6 to 10.
    takes_epochs: true
  imagery_decoder:
    label: Imagery decoder
    colour: "#000000"
    estimator: belbench.models.imagery.ImageryDecoder
    designed_on:
      eegmmidb: >-
        The imagery decoder was designed by its test scores on the real movements of subjects 1 to
        12, and revised after its results on their imagined ones were seen.
    takes_epochs: true
  ssvep_decoder:
    label: SSVEP decoder
    colour: "#000000"
    estimator: belbench.models.ssvep.SSVEPDecoder
    designed_on:
      Kalunga2016: The SSVEP decoder was designed by its test scores on subjects 1 to 6.
    takes_epochs: true
    shorter_windows: &windows [25, 50, 75]
  ssvep_ts_logistic:
    label: Tangent space of the flickers' bands
    colour: "#0072B2"
    estimator: belbench.models.ssvep.FlickerTangentSpace
    takes_epochs: true
    shorter_windows: *windows
    baseline: true
  cca:
    label: CCA
    colour: "#E69F00"
    estimator: belbench.models.ssvep.FlickerCCA
    takes_epochs: true
    shorter_windows: *windows
    baseline: true
  lda:
    label: LDA
    colour: "#E69F00"
    estimator: sklearn.discriminant_analysis.LinearDiscriminantAnalysis
    parameters: {solver: lsqr, shrinkage: auto}
    baseline: true
  control_lda:
    estimator: sklearn.discriminant_analysis.LinearDiscriminantAnalysis
    parameters: {solver: lsqr, shrinkage: auto}
  blda:
    label: Bayesian LDA
    colour: "#56B4E9"
    estimator: belbench.models.BayesianLDA
    baseline: true
  xdawn_ts_svm:
    label: xDAWN with SVM
    colour: "#CC79A7"
    estimator: belbench.models.riemann.xdawn_ts_svm
    grid: {svc__C: [0.1, 1, 10], svc__kernel: [linear, rbf]}
    takes_epochs: true
    baseline: true
  xdawn_ts_logistic:
    label: xDAWN with regression
    colour: "#CC79A7"
    estimator: belbench.models.riemann.xdawn_ts_regression
    takes_epochs: true
    baseline: true
  threshold:
    label: Amplitude threshold
    colour: "#E69F00"
    estimator: belbench.models.AmplitudeThreshold
    baseline: true
  ts_logistic:
    label: Tangent-space regression
    colour: "#0072B2"
    estimator: belbench.models.riemann.tangent_space_regression
    takes_epochs: true
    baseline: true
  csp_lda:
    label: CSP with LDA
    colour: "#009E73"
    estimator: belbench.models.riemann.csp_lda
    takes_epochs: true
    baseline: true
  eegnet:
    label: EEGNet
    colour: "#332288"
    estimator: belbench.models.networks.EEGNet
    designed_on:
      bnci2015_003: EEGNet's learning rate and stopping rule were chosen by its training curves on subject 6.
    takes_epochs: true
    baseline: true
  majority:
    label: Majority class
    colour: "#999999"
    estimator: sklearn.dummy.DummyClassifier
    baseline: true

protocols:
  by_session: {split: session}
  by_run: {split: run}
  by_block: {split: block, folds: 5, train_windows: 500, test_windows: 300}
  official: {split: official}
  random_70_30: {label: random 70/30 splits, split: random, folds: 30, test_share: 0.3}
  random_windows:
    {label: randomly drawn windows, split: random, folds: 10, train_windows: 500, test_windows: 300}
  interleaved: {split: interleaved, folds: 5, chunk_seconds: 3}
  by_subject: {split: subject}
  # The first blocks of one session are trained on, alone or with everyone else's data.
  own_1: {split: session, calibration: 1}
  own_2: {split: session, calibration: 2}
  own_3: {split: session, calibration: 3}
  own_5: {split: session, calibration: 5}
  others_and_1: {split: session, calibration: 1, others: true}
  others_and_2: {split: session, calibration: 2, others: true}
  others_and_3: {split: session, calibration: 3, others: true}
  others_and_5: {split: session, calibration: 5, others: true}
