// Which electrodes most often stand for an FU?
// An FU's representative is the member most coherent with the others.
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
MATCH (map)-[:HAS_UNIT]->(unit {shown: true})
RETURN unit.representative AS electrode, count(DISTINCT s) AS subjects, count(unit) AS units,
       avg(unit.size) AS mean_size
ORDER BY subjects DESC, units DESC, electrode
