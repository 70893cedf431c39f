// Binds `e`. Cypher cannot raise an error, so a date that cannot be parsed carries the message.
OPTIONAL MATCH (e:NeocoresEnrichment {name: $name})
WITH e WHERE CASE WHEN e.status = 'complete' AND e.format = 1{% if "other" in p %}
  AND EXISTS { (:NeocoresEnrichment {name: $other, status: 'complete', format: 1}) }{% endif %} THEN true
  ELSE date($name + ' is missing or incomplete: run its job again, or neocores repair') IS NULL END
