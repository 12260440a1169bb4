// How often do two electrodes share an FU, per cohort?
// A subject counts once, and only where both electrodes were recorded. Small FUs count too.
// Only recordings with the study's usual number of segments count.
//
// $study: The study's name.
// $electrode_a = "O1": An electrode.
// $electrode_b = "O2": Another electrode.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
CALL () {
  MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
  WITH r.n_segments AS usual_length, count(r) AS recordings
  RETURN usual_length ORDER BY recordings DESC, usual_length DESC LIMIT 1
}
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r {n_segments: usual_length} WHERE r.excluded IS NULL)-[:USES]->(layout)
WITH layout, collect([s, r]) AS members
MATCH (layout)-[:HAS_ELECTRODE]->(a {name: $electrode_a})
MATCH (layout)-[:HAS_ELECTRODE]->(b {name: $electrode_b})
UNWIND members AS member
WITH member[0] AS s, member[1] AS r, a.index AS i, b.index AS j
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
WITH s, r.condition AS condition,
     avg(CASE WHEN map.labels[i] = map.labels[j] THEN 1.0 ELSE 0.0 END) AS rate
RETURN s.cohort AS cohort, condition, count(s) AS subjects, avg(rate) AS rate
ORDER BY cohort, condition
