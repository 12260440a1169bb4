// From which recordings and parameters did each result come?
// One row per result and recording. If a recording was replaced, the result is outdated, and source
// and sha256 are those of the new one.
//
// $study: The study's name.
// $kind = "": Only results of this kind, such as Group. Empty takes all.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(result)-[:INCLUDES]->(r)
WHERE $kind IN ['', result.kind]
RETURN result.kind AS kind, result.parameters AS parameters, result.created AS computed,
       result.version AS version, r.id AS recording, r.source AS source, r.sha256 AS sha256,
       result.outdated AS outdated
ORDER BY kind, computed, parameters, recording
