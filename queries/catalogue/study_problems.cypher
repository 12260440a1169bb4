// Which problems did the checks of the study find, and in which recordings?
// `scalpgraph check` stores them. One row per check, problem and recording, the gravest first.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(check:StudyCheck)-[:HAS_PART]->(problem:Problem)
MATCH (problem)-[found:FOUND_IN]->(r WHERE r.excluded IS NULL)<-[:HAS_RECORDING]-(s)
RETURN check.by AS by, problem.problem AS kind, problem.undermines AS undermines,
       s.id AS subject, s.cohort AS cohort, r.id AS recording, found.text AS text,
       check.created AS computed, check.outdated AS outdated
ORDER BY computed, check.sgid, problem.index, recording
