// How many FUs (k) and links (m) does each cohort have on average?
// A subject counts once. The ratio r is left out for maps with fewer than two FUs.
// Only recordings with the study's usual number of segments count.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
CALL () {
  MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
  WITH r.n_segments AS usual_length, count(r) AS recordings
  RETURN usual_length ORDER BY recordings DESC, usual_length DESC LIMIT 1
}
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r {n_segments: usual_length} WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
WITH s, r.condition AS condition,
     avg(map.n_units) AS k, avg(map.n_links) AS m, avg(map.link_ratio) AS ratio
RETURN s.cohort AS cohort, condition, count(s) AS subjects,
       avg(k) AS k, avg(m) AS m, avg(ratio) AS r
ORDER BY cohort, condition
