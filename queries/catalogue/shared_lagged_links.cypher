// Which lagged links does a cohort share?
// FUs differ between people, so a link is followed by its electrodes: a pair counts for a subject
// if its two electrodes lie in two FUs with a lagged link, in any recording of the condition.
// `assessed` counts the subjects whose maps `scalpgraph assess` has stored evidence for.
// Only recordings with the study's usual number of segments count.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
// $level = 0.05: The largest corrected p of a lag.
// $weak_links = false: Also count pairs of FUs with too little coherence for a link.
// $top = 20: How many pairs to list per cohort and condition.
CALL () {
  MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
  WITH r.n_segments AS usual_length, count(r) AS recordings
  RETURN usual_length ORDER BY recordings DESC, usual_length DESC LIMIT 1
}
MATCH (:Study {name: $study})-[:HAS_RESULT]->(e:Evidence {band: $band, method: $method, rule: $rule})
MATCH (e)-[:INCLUDES]->(r {n_segments: usual_length} WHERE r.excluded IS NULL)<-[:HAS_RECORDING]-(s)
WITH s.cohort AS cohort, r.condition AS condition, count(DISTINCT s) AS assessed,
     collect([s, e]) AS members
CALL (members) {
  UNWIND members AS member
  WITH member[0] AS s, member[1] AS e
  MATCH (e)-[:HAS_PART]->(first)-[pair:LAG]-(second)
  WHERE pair.p_lag <= $level AND (pair.linked OR $weak_links)
  MATCH (first)-[:KEEPS]->(a), (second)-[:KEEPS]->(b)
  WHERE a.name < b.name
  WITH a.name AS electrode_a, b.name AS electrode_b, s, avg(pair.lag) AS own
  WITH electrode_a, electrode_b, count(s) AS subjects, avg(own) AS lag
  RETURN electrode_a, electrode_b, subjects, lag
  ORDER BY subjects DESC, lag DESC, electrode_a, electrode_b
  LIMIT toInteger($top)
}
RETURN cohort, condition, electrode_a, electrode_b, subjects, assessed, lag
ORDER BY cohort, condition, subjects DESC, lag DESC, electrode_a, electrode_b
