// Which recordings have quality problems?
// That is: dropped channels or segments, gel bridges, or any warning at ingest.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
WHERE size(r.problems + r.dropped_channels + r.dropped_segments + r.bridges) > 0
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       r.n_segments AS n_segments, r.dropped_channels AS dropped_channels,
       r.dropped_segments AS dropped_segments, r.bridges AS bridges, r.problems AS problems
ORDER BY recording
