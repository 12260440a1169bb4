// Which FUs live longest in each cohort?
// `scalpgraph track` stores the tracks. An FU is named by its representative electrode. For each
// recording that has such a track the longest one counts, and a subject counts once. `share` is
// the part of the windows that it spans. The rank goes by subjects × share.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $top = 5: How many to list per analysis, cohort and condition.
MATCH (study:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
USING INDEX study:Study(name)
MATCH (r)<-[:INCLUDES]-(result:Tracking {band: $band})-[:HAS_PART]->(track:Track)
WHERE result.n_subjects IS NULL
WITH s, r, result, track.representative AS electrode, max(track.duration) AS seconds,
     max(toFloat(track.n_windows) / result.n_windows) AS share
WITH s, r.condition AS condition, result.label AS analysis, electrode,
     avg(seconds) AS seconds, avg(share) AS share,
     collect(CASE WHEN result.n_trials IS NULL THEN result.segment_events
             ELSE result.event_names END) AS by_recording
WITH analysis, s.cohort AS cohort, condition, electrode,
     count(s) AS subjects, avg(seconds) AS seconds, avg(share) AS share,
     collect(by_recording) AS by_subject
WITH *, COLLECT {
         UNWIND by_subject AS by_recording
         UNWIND by_recording AS names
         UNWIND names AS event
         RETURN DISTINCT event ORDER BY event
     } AS events
ORDER BY subjects * share DESC, electrode
WITH analysis, cohort, condition,
     collect([electrode, subjects, seconds, share, events])[..toInteger($top)] AS best
UNWIND range(0, size(best) - 1) AS rank
RETURN analysis, cohort, condition, rank + 1 AS rank, best[rank][0] AS electrode,
       best[rank][1] AS subjects, best[rank][2] AS seconds, best[rank][3] AS share,
       best[rank][4] AS events
ORDER BY analysis, cohort, condition, rank
