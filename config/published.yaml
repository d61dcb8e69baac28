# What the papers report, in percent, and the claims that the report tests. Keyed by study.
papers:
  p300:
    cite: Razavi and Ebadati 2015
    question: Does DCBEL detect the P300 better than an MLP and a fuzzy system?
    reference: >-
      Razavi and Ebadati (2015). Dynamic classification based brain emotional learning for EEG
      signal processing in P300-based brain and computer interface. doi:10.9734/BJMCS/2015/15167
    tables:
      Table 1:
        "1":
          {mlp min: 81.11, mlp max: 85.02, mlp mean: 83.08,
           fis min: 83.45, fis max: 84.30, fis mean: 83.86,
           dcbel min: 93.23, dcbel max: 94.95, dcbel mean: 93.89}
        "2":
          {mlp min: 81.46, mlp max: 84.42, mlp mean: 82.75,
           fis min: 83.09, fis max: 83.83, fis mean: 83.38,
           dcbel min: 92.90, dcbel max: 95.63, dcbel mean: 93.78}
        "3":
          {mlp min: 84.84, mlp max: 90.44, mlp mean: 87.19,
           fis min: 86.23, fis max: 89.21, fis mean: 87.63,
           dcbel min: 94.11, dcbel max: 96.07, dcbel mean: 95.39}
        "4":
          {mlp min: 82.04, mlp max: 83.83, mlp mean: 82.90,
           fis min: 82.85, fis max: 84.65, fis mean: 83.72,
           dcbel min: 93.78, dcbel max: 95.02, dcbel mean: 94.57}
        "6":
          {mlp min: 80.14, mlp max: 86.23, mlp mean: 83.93,
           fis min: 81.98, fis max: 85.49, fis mean: 84.34,
           dcbel min: 92.64, dcbel max: 94.23, dcbel mean: 93.27}
        "7":
          {mlp min: 82.86, mlp max: 85.74, mlp mean: 84.23,
           fis min: 84.54, fis max: 85.78, fis mean: 85.19,
           dcbel min: 92.09, dcbel max: 92.95, dcbel mean: 92.47}
        "8":
          {mlp min: 84.93, mlp max: 88.40, mlp mean: 86.54,
           fis min: 87.28, fis max: 89.85, fis mean: 88.11,
           dcbel min: 92.02, dcbel max: 93.56, dcbel mean: 93.17}
        "9":
          {mlp min: 81.03, mlp max: 85.57, mlp mean: 83.28,
           fis min: 82.85, fis max: 85.57, fis mean: 84.02,
           dcbel min: 91.57, dcbel max: 93.01, dcbel mean: 92.35}
      Table 2:
        disabled: {mlp: 83.98, fis: 84.64, dcbel: 94.41}
        able-bodied: {mlp: 84.50, fis: 85.42, dcbel: 92.81}
        both: {mlp: 84.24, fis: 85.03, dcbel: 93.61} # not printed: the mean of the two groups
        difference: {mlp: -0.52, fis: -0.78, dcbel: 1.60} # nor this: disabled minus able-bodied
    # The paper can be read as scoring single flashes or running sums, so each claim is tested twice.
    claims:
      - &disabled
        statement: DCBEL's accuracy for disabled subjects, read as single flashes
        experiments: [p300_epfl]
        pipeline: paper
        classifier: dcbel
        protocol: by_session
        leak_free_protocol: by_session
        group: disabled
        cell: [Table 2, disabled, dcbel]
      - <<: *disabled
        statement: DCBEL's accuracy for disabled subjects, read as running sums
        metric: running_accuracy
      - &able
        <<: *disabled
        statement: DCBEL's accuracy for able-bodied subjects, read as single flashes
        experiments: [p300_epfl, p300_bnci]
        group: able-bodied
        cell: [Table 2, able-bodied, dcbel]
      - <<: *able
        statement: DCBEL's accuracy for able-bodied subjects, read as running sums
        metric: running_accuracy
      - &ranking
        <<: *able
        statement: DCBEL beats MLP and FIS in accuracy, all on single flashes
        group: null
        cell: [Table 2, both, dcbel]
        rivals:
          mlp: [Table 2, both, mlp]
          fis: [Table 2, both, fis]
      - <<: *ranking
        statement: DCBEL beats MLP and FIS in accuracy, all with running sums
        metric: running_accuracy
        main: true
      # The paper gives only DCBEL a running sum, so this may explain its figure. It gets no verdict.
      - <<: *ranking
        statement: DCBEL with running sums beats MLP's and FIS's accuracy on single flashes
        metric: running_accuracy
        rival_metric: accuracy
      - <<: *ranking
        statement: DCBEL's lead in accuracy is larger for disabled subjects, all with running sums
        experiments: [p300_epfl]
        metric: running_accuracy
        group: disabled
        other_group: able-bodied
        cell: [Table 2, difference, dcbel]
        rivals:
          mlp: [Table 2, difference, mlp]
          fis: [Table 2, difference, fis]
      # On the speller, the paper's 4 electrodes leave every classifier near the baseline.
      - &eight
        <<: *ranking
        statement: With 8 electrodes, DCBEL beats MLP and FIS in accuracy, all on single flashes
        experiments: [p300_bnci]
        pipeline: paper8
      - <<: *eight
        statement: With 8 electrodes, DCBEL beats MLP and FIS in accuracy, all with running sums
        metric: running_accuracy
      - <<: *eight
        statement: With 8 electrodes, DCBEL with running sums beats MLP's and FIS's accuracy on single flashes
        metric: running_accuracy
        rival_metric: accuracy
      # Accuracy hides what a rare class gains. The paper has no figure for these.
      - &balanced
        <<: *eight
        statement: With 8 electrodes, DCBEL beats MLP and FIS in balanced accuracy
        experiments: [p300_epfl, p300_bnci]
        metric: balanced_accuracy
        cell: null
        rivals: {mlp: [], fis: []}
        main: true
      - <<: *balanced
        statement: With 8 electrodes, DCBEL beats MLP and FIS in AUC
        metric: auc
        main: false

  scp:
    cite: Asadi Ghanbari and others 2012
    question: Does BELBAC classify slow potentials at 93%, and better than its rivals?
    reference: >-
      Asadi Ghanbari, Heidari and Setayeshi (2012). Brain emotional learning based brain computer
      interface. International Journal of Computer Science Issues 9(5).
    tables:
      Table I:
        belbac: {entropy training: 99.90, entropy test: 93.32, wavelet training: 99.87, wavelet test: 93.27}
        mlp: {entropy training: 99.56, entropy test: 84.75, wavelet training: 99.56, wavelet test: 83.75}
        pnn: {entropy training: 99.98, entropy test: 84.85, wavelet training: 99.98, wavelet test: 85.63}
        svm: {entropy training: 99.95, entropy test: 89.25, wavelet training: 99.95, wavelet test: 87.25}
      Table II:
        belbac: {entropy training: 99.92, entropy test: 94.10, wavelet training: 99.96, wavelet test: 93.90}
        mlp: {entropy training: 99.56, entropy test: 85.25, wavelet training: 99.56, wavelet test: 84.87}
        pnn: {entropy training: 99.96, entropy test: 84.65, wavelet training: 99.97, wavelet test: 85.75}
        svm: {entropy training: 99.92, entropy test: 88.25, wavelet training: 99.95, wavelet test: 88.25}
      # Not from the paper: the best entries to BCI Competition II, on its test sets.
      Competition winners:
        tuebingen_ia: {accuracy: 88.7}
        tuebingen_ib: {accuracy: 54.5}
    claims:
      - <<: &scp
          classifier: belbac
          protocol: random_70_30
          leak_free_protocol: official
          pipeline: wavelet_ga
        statement: BELBAC's accuracy on Ia, wavelet features
        experiments: [scp_ia]
        main: true
        cell: [Table I, belbac, wavelet test]
      - <<: *scp
        statement: BELBAC's accuracy on Ia, entropy features
        experiments: [scp_ia]
        pipeline: entropy_ga
        cell: [Table I, belbac, entropy test]
      - <<: *scp
        statement: BELBAC beats MLP, PNN and SVM in accuracy on Ia, wavelet features
        experiments: [scp_ia]
        main: true
        cell: [Table I, belbac, wavelet test]
        rivals:
          mlp: [Table I, mlp, wavelet test]
          pnn: [Table I, pnn, wavelet test]
          svm: [Table I, svm, wavelet test]
      - <<: *scp
        statement: BELBAC beats MLP, PNN and SVM in accuracy on Ia, entropy features
        experiments: [scp_ia]
        pipeline: entropy_ga
        cell: [Table I, belbac, entropy test]
        rivals:
          mlp: [Table I, mlp, entropy test]
          pnn: [Table I, pnn, entropy test]
          svm: [Table I, svm, entropy test]
      - <<: *scp
        statement: SVM beats MLP and PNN in accuracy on Ia, wavelet features
        experiments: [scp_ia]
        pipeline: wavelet_ga
        classifier: svm
        cell: [Table I, svm, wavelet test]
        rivals:
          mlp: [Table I, mlp, wavelet test]
          pnn: [Table I, pnn, wavelet test]
      - <<: *scp
        statement: SVM beats MLP and PNN in accuracy on Ia, entropy features
        experiments: [scp_ia]
        pipeline: entropy_ga
        classifier: svm
        cell: [Table I, svm, entropy test]
        rivals:
          mlp: [Table I, mlp, entropy test]
          pnn: [Table I, pnn, entropy test]
      - <<: *scp
        statement: BELBAC's accuracy on Ib, wavelet features
        experiments: [scp_ib]
        pipeline: wavelet_ga
        cell: [Table II, belbac, wavelet test]
      - <<: *scp
        statement: BELBAC's accuracy on Ib, entropy features
        experiments: [scp_ib]
        pipeline: entropy_ga
        cell: [Table II, belbac, entropy test]
      - <<: *scp
        statement: BELBAC beats MLP, PNN and SVM in accuracy on Ib, wavelet features
        experiments: [scp_ib]
        cell: [Table II, belbac, wavelet test]
        rivals:
          mlp: [Table II, mlp, wavelet test]
          pnn: [Table II, pnn, wavelet test]
          svm: [Table II, svm, wavelet test]
      - <<: *scp
        statement: BELBAC beats MLP, PNN and SVM in accuracy on Ib, entropy features
        experiments: [scp_ib]
        pipeline: entropy_ga
        cell: [Table II, belbac, entropy test]
        rivals:
          mlp: [Table II, mlp, entropy test]
          pnn: [Table II, pnn, entropy test]
          svm: [Table II, svm, entropy test]
      - <<: *scp
        statement: SVM beats MLP and PNN in accuracy on Ib, wavelet features
        experiments: [scp_ib]
        pipeline: wavelet_ga
        classifier: svm
        cell: [Table II, svm, wavelet test]
        rivals:
          mlp: [Table II, mlp, wavelet test]
          pnn: [Table II, pnn, wavelet test]
      - <<: *scp
        statement: SVM beats MLP and PNN in accuracy on Ib, entropy features
        experiments: [scp_ib]
        pipeline: entropy_ga
        classifier: svm
        cell: [Table II, svm, entropy test]
        rivals:
          mlp: [Table II, mlp, entropy test]
          pnn: [Table II, pnn, entropy test]

  som:
    cite: Amarasinghe and others 2014
    question: Does a SOM make a neural network better at telling mental states apart?
    reference: >-
      Amarasinghe, Wijayasekara and Manic (2014). EEG based brain activity monitoring using
      artificial neural networks.
    tables:
      Table III:
        "1": {som_ann training: 98.60, som_ann test: 95.33, ann training: 97.80, ann test: 89.67}
        "2": {som_ann training: 98.80, som_ann test: 96.00, ann training: 96.80, ann test: 88.00}
        "3": {som_ann training: 98.20, som_ann test: 97.00, ann training: 95.60, ann test: 86.00}
        "4": {som_ann training: 99.40, som_ann test: 98.33, ann training: 97.60, ann test: 91.33}
        "5": {som_ann training: 98.40, som_ann test: 96.33, ann training: 96.80, ann test: 87.00}
        "mean": {som_ann training: 98.68, som_ann test: 96.60, ann training: 96.92, ann test: 88.40}
      Table IV:
        som_ann training: {TP: 98.96, TN: 98.40, FP: 1.60, FN: 1.04}
        som_ann test: {TP: 96.93, TN: 96.27, FP: 3.73, FN: 3.07}
        ann training: {TP: 97.12, TN: 96.72, FP: 3.28, FN: 2.88}
        ann test: {TP: 89.60, TN: 87.20, FP: 12.80, FN: 10.40}
    claims:
      - &som
        statement: SOM-ANN's accuracy
        experiments: [som_eegmmidb, som_eye_state]
        pipeline: band_powers
        classifier: som_ann
        protocol: random_windows
        leak_free_protocol: by_block
        cell: [Table III, mean, som_ann test]
      - <<: *som
        statement: The SOM adds 8 points to the accuracy of the ANN alone
        main: true
        rivals: {ann: [Table III, mean, ann test]}
        by_margin: true

  erd:
    cite: Dzitac and others 2011
    question: Does ANFIS recognise the drop in rhythm (ERD) that comes with a movement?
    reference: >-
      Dzitac, Vesselenyi and Tarca (2011). Identification of ERD using fuzzy inference systems for
      brain-computer interface.
    claims:
      - statement: ANFIS identifies ERD better than chance (AUC; the paper gives no figure)
        experiments: [erd_eegmmidb]
        pipeline: erd
        classifier: anfis
        protocol: by_run
        leak_free_protocol: by_run
        metric: auc
        main: true
