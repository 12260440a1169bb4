// How fast does a subject's coherence fall with distance on the scalp?
// Volume conduction makes near electrodes coherent. Distance is measured on the map, in tenths of
// the head's radius, rounded down. Gel bridges are left out.
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s {id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_NETWORK]->(n {band: $band, measure: 'coherence'}), (r)-[:USES]->(layout)
MATCH (r)-[:HAS_CHANNEL]->(a)-[edge:COHERENT_WITH]->(b), (a)-[:AT]->(p), (b)-[:AT]->(q)
WHERE edge[$band] <= n.ceiling
WITH r, edge, sqrt((p.x - q.x) ^ 2 + (p.y - q.y) ^ 2) / layout.head_radius AS distance
RETURN r.id AS recording, floor(10 * distance) / 10 AS distance,
       count(edge) AS pairs, avg(edge[$band]) AS coherence
ORDER BY recording, distance
