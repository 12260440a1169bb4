// From which file and settings did a subject's map come?
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s {id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_NETWORK]->(n {band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
RETURN r.id AS recording, r.source AS source, r.sha256 AS sha256, r.created AS ingested,
       r.positions_from AS positions_from, r.reference AS reference, r.window AS window,
       r.n_segments AS n_segments, r.segment_length AS segment_length,
       n.low AS low_hz, n.high AS high_hz, map.threshold AS threshold,
       map.link_threshold AS link_threshold, map.exact AS exact, map.version AS version,
       r.settings AS settings
ORDER BY recording
