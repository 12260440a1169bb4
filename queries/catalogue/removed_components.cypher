// Which independent components did cleaning remove?
// The probability is ICLabel's. The variance is a share of that above 1 Hz.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r {clean: 'auto'} WHERE r.excluded IS NULL)
UNWIND range(0, size(r.removed_labels) - 1) AS i
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       r.removed_labels[i] AS label, r.removed_probabilities[i] AS probability,
       r.removed_variances[i] AS variance
ORDER BY recording, variance DESC
