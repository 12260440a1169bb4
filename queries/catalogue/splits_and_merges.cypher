// When do a subject's FUs split or merge?
// `scalpgraph track` stores the tracks. `time` is the start of the later window, in seconds.
// Between short windows, chance alone splits and merges FUs.
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
MATCH (study:Study {name: $study})-[:HAS_SUBJECT]->({id: $subject})-[:HAS_RECORDING]->(r)
USING INDEX study:Study(name)
MATCH (r)<-[:INCLUDES]-(result:Tracking {band: $band})-[:HAS_PART]->(window:Window)
WHERE result.n_subjects IS NULL
MATCH (window)-[:HAS_MAP]->()-[:HAS_UNIT]->(after)<-[step:CONTINUES_AS]-(before)
WHERE step.kind <> 'continues'
RETURN r.id AS recording, result.label AS analysis, window.start AS time, step.kind AS kind,
       before.track AS from_track, after.track AS to_track,
       before.electrodes AS from_electrodes, after.electrodes AS to_electrodes,
       CASE WHEN result.n_trials IS NULL THEN result.segment_events ELSE result.event_names END
           AS events
ORDER BY recording, analysis, time, from_track, to_track
