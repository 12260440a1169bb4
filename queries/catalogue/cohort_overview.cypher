// How many subjects and recordings does each cohort and condition have?
// Coherence is biased upward by about 1/L, so groups to be compared should have the same L.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
RETURN s.cohort AS cohort, r.condition AS condition,
       count(DISTINCT s) AS subjects, count(r) AS recordings,
       min(r.n_segments) AS fewest_segments, max(r.n_segments) AS most_segments,
       min(r.n_channels) AS fewest_electrodes, max(r.n_channels) AS most_electrodes
ORDER BY cohort, condition
