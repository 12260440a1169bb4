// How often do bursts occur in the FU that holds an electrode, by group?
// The rate is per second and channel, over the FU's channels that have burst graphs; flat trials
// are left out. A subject counts once. Each trial has its own threshold, so the rate tells how the
// energy is spread in time, not how strong it is.
//
// $study: The study's name.
// $electrode = "Cz": An electrode's name.
// $column = "cohort": The subject column that defines the groups.
// $band = "alpha": The band of the FU maps.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (study:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
USING INDEX study:Study(name)
MATCH (r)<-[:INCLUDES]-(analysis:BurstAnalysis)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(unit)<-[:MEMBER_OF]-({name: $electrode})
CALL (r, unit, analysis) {
  MATCH (unit)<-[:MEMBER_OF]-(channel)-[:HAS_BURST_GRAPH]->(graph {analysis: analysis.analysis})
  WHERE graph.threshold IS NOT NULL
  RETURN avg(graph.n_bursts / (graph.end - graph.start + 1 / r.sfreq)) AS rate,
         count(DISTINCT channel) AS channels
}
WITH s, r.condition AS condition, analysis.label AS analysis, rate, channels,
     analysis.trial_events AS events
WHERE channels > 0
WITH s, condition, analysis, avg(rate) AS rate, avg(channels) AS channels,
     collect(events) AS by_recording
WITH analysis, condition, s[$column] AS group, count(s) AS subjects, avg(channels) AS channels,
     avg(rate) AS bursts_per_second, CASE WHEN count(s) > 1 THEN stDev(rate) END AS sd,
     collect(by_recording) AS by_subject
RETURN analysis, condition, group, subjects, channels, bursts_per_second, sd,
       COLLECT {
           UNWIND by_subject AS by_recording
           UNWIND by_recording AS by_trial
           UNWIND by_trial AS event
           RETURN DISTINCT event ORDER BY event
       } AS events
ORDER BY analysis, condition, group
