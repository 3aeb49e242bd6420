# The paper's study with the deep search.
pathvars: {results: results/deep}
search: deep
replicates_per_job: 100
figures: [overview, pvalues]
