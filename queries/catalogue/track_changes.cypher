// In which recordings does coherence change over time, and when?
// `scalpgraph track` stores these. There always is a likeliest moment, so read `p_change` first.
// It is not corrected for the number of rows. A group's mean has a `group` and no recording.
//
// $study: The study's name.
MATCH (study:Study {name: $study})-[:HAS_RESULT]->(result:Tracking)
USING INDEX study:Study(name)
OPTIONAL MATCH (result)-[:INCLUDES]->(r)<-[:HAS_RECORDING]-(s) WHERE result.n_subjects IS NULL
WITH result, r, s WHERE r.excluded IS NULL
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       result.name AS group, result.label AS analysis, result.n_windows AS n_windows,
       result.n_tracks AS n_tracks, result.p_change AS p_change, result.change_time AS change_time,
       CASE WHEN result.n_trials IS NULL THEN result.segment_events ELSE result.event_names END
           AS events
ORDER BY analysis, recording, group
