// How large is the FU at an electrode, by age?
// One row per subject and condition. Small FUs count too.
// Only recordings with the study's usual number of segments count.
//
// $study: The study's name.
// $electrode = "Pz": An electrode.
// $column = "age": The column of the participants table to order by.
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
WHERE s[$column] IS NOT NULL
WITH layout, collect([s, r]) AS members
MATCH (layout)-[:HAS_ELECTRODE]->(e {name: $electrode})
UNWIND members AS member
WITH member[0] AS s, member[1] AS r, e.index AS i
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
WITH s, r, i, map.labels AS labels
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, s[$column] AS value,
       avg(size([label IN labels WHERE label = labels[i]])) AS unit_size
ORDER BY value, subject, condition
