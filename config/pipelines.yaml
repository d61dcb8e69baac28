electrode_sets:
  four: [Fz, Cz, Pz, Oz]
  eight: [Fz, Cz, Pz, Oz, P7, P3, P4, P8]
  sixteen: [Fz, Cz, Pz, Oz, P7, P3, P4, P8, O1, O2, C3, C4, FC1, FC2, CP1, CP2]
  thirty_two:
    [Fz, Cz, Pz, Oz, P7, P3, P4, P8, O1, O2, C3, C4, FC1, FC2, CP1, CP2,
     Fp1, Fp2, AF3, AF4, F7, F8, F3, F4, FC5, FC6, T7, T8, CP5, CP6, PO3, PO4]
  emotiv: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]
  left_motor: [C3]

# A pipeline's first classifier is the one under test: the report compares it with the others.
pipelines:
  paper:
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
  paper8: {extends: paper, channels: eight}
  paper16: {extends: paper, channels: sixteen}
  paper32: {extends: paper, channels: thirty_two}
  xdawn:
    study: p300
    steps:
      reference: {}
      filter: {low: 1, high: 24, order: 4}
      downsample: {rate: 256}
      epoch: {start: 0, stop: 0.8}
    classifiers: [xdawn_ts_svm]
  recommended:
    study: p300
    steps:
      reference: {}
      filter: {low: 0.5, high: 16, order: 2}
      downsample: {rate: 40}
      epoch: {start: 0, stop: 0.8, interpolate: true}
    classifiers: [p300_decoder]
    compare_with: [xdawn, paper8]
  whitened:
    extends: recommended
    steps: {whiten: {}}
    classifiers: [dcbel, dcbel_online]
    compare_with: [recommended]

  entropy:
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
    extends: entropy
    steps:
      entropy: false
      wavelet: {wavelet: db4, level: 4, packets: [0]}
  entropy_ga:
    extends: entropy
    steps: {select_features: {}, select_channels: {}}
  wavelet_ga:
    extends: wavelet
    steps: {select_features: {}, select_channels: {}}
  channel_means:
    study: scp
    steps:
      filter: {high: 30, order: 4}
      epoch: {}
      channel_means: {count: 2}
    classifiers: [lda, majority]

  band_powers:
    study: som
    channels: emotiv
    steps:
      window: {samples: 100, step: 1}
      band_power: {edges: [4, 8, 13, 25], log: true}
      normalise: {}
    classifiers: [som_ann, ann, lda]

  erd:
    study: erd
    channels: left_motor
    steps:
      detrend: {seconds: 0.2}
      smooth: {seconds: 0.02}
      spectrogram: {seconds: 0.256, part: magnitude}
      trace: {frequency: 12}
      segment: {start: -2, stop: 3, points: 20, normalise: true}
    classifiers: [anfis, majority]
    compare_with: [erd_amplitude, movement]
  erd_amplitude:
    extends: erd
    steps:
      segment: {start: 0.5, stop: 4, points: 15, normalise: false}
    classifiers: [threshold]
    compare_with: []
  movement:
    study: erd
    steps:
      filter: {low: 8, high: 30, order: 4}
      epoch: {start: 0.5, stop: 4}
    classifiers: [ts_logistic, csp_lda]

# Colours are from Okabe and Ito's and Paul Tol's colour-blind-safe palettes. Classifiers that
# share a page never share a colour.
classifiers:
  dcbel: {label: DCBEL, colour: "#D55E00", estimator: belbench.models.DCBEL}
  dcbel_online:
    label: DCBEL online (uses feedback)
    colour: "#882255"
    estimator: belbench.models.DCBEL
    online: true
  belbac: {label: BELBAC, colour: "#D55E00", estimator: belbench.models.BELBAC}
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
  anfis: {label: ANFIS, colour: "#D55E00", estimator: belbench.models.ANFISDetector}
  p300_decoder:
    label: P300 decoder
    colour: "#000000"
    estimator: belbench.models.P300Decoder
    takes_epochs: true
  lda:
    label: LDA
    colour: "#E69F00"
    estimator: sklearn.discriminant_analysis.LinearDiscriminantAnalysis
    parameters: {solver: lsqr, shrinkage: auto}
    baseline: true
  blda:
    label: Bayesian LDA
    colour: "#56B4E9"
    estimator: belbench.models.BayesianLDA
    baseline: true
  xdawn_ts_svm:
    label: xDAWN TS SVM
    colour: "#CC79A7"
    estimator: belbench.models.riemann.xdawn_ts_svm
    grid: {svc__C: [0.1, 1, 10], svc__kernel: [linear, rbf]}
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
  random_70_30: {split: random, folds: 30, test_share: 0.3}
  random_windows: {split: random, folds: 10, train_windows: 500, test_windows: 300}
