# The three SSVEP decoders on SIMULATED recordings. Needs no network.
name: ssvep
simulate: true
offline: true

datasets:
  flickers:
    title: Simulated flickers
    reader: belbench.sources.catalogue.eegmmidb # plain EDF+ with annotations
    simulator: belbench.sources.simulation.flickers.write_flickers
    subjects: [1, 2, 3]
    runs: [1, 2]
    subject_files: ["person{subject}_run{run}.edf"]
    classes: {rest: rest, 13: 13, 17: 17, 21: 21}

experiments:
  flickers:
    title: SSVEP, three flickers and rest
    dataset: flickers
    pipelines: [recommended_ssvep, ssvep, ssvep_cca]
    protocols: [by_run]
    controls: true
