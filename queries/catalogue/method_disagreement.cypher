// At which electrodes do two methods disagree?
// They disagree at an electrode when the FUs that hold it differ by even one member.
//
// $study: The study's name.
// $method_a = "mcb": mcb, wb, iwb or ccb.
// $method_b = "iwb": Another method.
// $band = "alpha": A band's name.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)-[:USES]->(layout)
WITH layout, collect(r) AS recordings
WITH recordings,
     COLLECT { MATCH (layout)-[:HAS_ELECTRODE]->(e) RETURN e.name ORDER BY e.index } AS names
UNWIND recordings AS r
MATCH (r)-[:HAS_NETWORK]->(n {band: $band})-[:HAS_MAP]->(a {method: $method_a, rule: $rule})
MATCH (n)-[:HAS_MAP]->(b {method: $method_b, rule: $rule})
CALL (a, b, names) {
  WITH names, a.labels AS first, b.labels AS second
  UNWIND range(0, size(names) - 1) AS i
  WITH first[i] AS x, second[i] AS y, collect(names[i]) AS electrodes
  WITH collect({x: x, y: y, electrodes: electrodes}) AS overlaps
  UNWIND overlaps AS overlap
  // Two FUs are equal when neither overlaps a third.
  RETURN overlap.electrodes AS electrodes,
         any(other IN overlaps WHERE other.x = overlap.x XOR other.y = overlap.y) AS differs
}
UNWIND electrodes AS electrode
RETURN electrode, count(*) AS recordings, avg(CASE WHEN differs THEN 1.0 ELSE 0.0 END) AS rate
ORDER BY rate DESC, electrode
