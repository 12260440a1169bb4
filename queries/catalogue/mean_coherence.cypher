// What is each recording's mean coherence in a band?
// The mean is over all pairs but the gel bridges.
//
// $study: The study's name.
// $band = "alpha": A band's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->(n {band: $band, measure: 'coherence'})
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       n.n_segments AS n_segments, n.mean AS mean_coherence
ORDER BY recording
