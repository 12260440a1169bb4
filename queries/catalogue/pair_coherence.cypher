// What is the coherence between two electrodes in each recording?
// A bridged pair is listed too, and marked.
//
// $study: The study's name.
// $electrode_a = "Fz": An electrode.
// $electrode_b = "Pz": Another electrode.
// $band = "alpha": A band's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->(n {band: $band, measure: 'coherence'})
MATCH (r)-[:HAS_CHANNEL]->(a {name: $electrode_a})
WITH s, r, n, a
MATCH (a)-[edge:COHERENT_WITH]-({name: $electrode_b})
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       edge[$band] AS coherence, edge[$band] > n.ceiling AS bridged
ORDER BY recording
