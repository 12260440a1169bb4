// In which bands do the maps hold up: how many FUs are stable, and how many links have a lag?
// `scalpgraph assess` stores the evidence. FUs and links are summed over the assessed maps.
// Only recordings with the study's usual number of segments count.
//
// $study: The study's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
CALL () {
  MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
  WITH r.n_segments AS usual_length, count(r) AS recordings
  RETURN usual_length ORDER BY recordings DESC, usual_length DESC LIMIT 1
}
MATCH (:Study {name: $study})-[:HAS_RESULT]->(e:Evidence {method: $method, rule: $rule})
MATCH (e)-[:INCLUDES]->(r {n_segments: usual_length} WHERE r.excluded IS NULL)<-[:HAS_RECORDING]-(s)
MATCH (e)-[:ASSESSES]->()<-[:HAS_MAP]-(network)
WITH s.cohort AS cohort, r.condition AS condition, e.band AS band, min(network.low) AS low,
     count(e) AS maps, sum(e.n_units) AS units, sum(e.n_stable) AS stable_units,
     sum(e.n_links) AS links, sum(e.n_lagged) AS lagged_links
RETURN cohort, condition, band, maps, units, stable_units, links, lagged_links
ORDER BY cohort, condition, low, band
