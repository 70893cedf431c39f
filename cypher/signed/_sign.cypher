// Reduces the relationships `r` of each pair `a`, `b` to one `sign`, by the rule of the read.
WITH e, a, b, {% if x.entry.get("sign") %}CASE
  WHEN r.{{ x.sign }} IS :: BOOLEAN NOT NULL THEN 2 * toInteger(r.{{ x.sign }}) - 1
  WHEN toLower(trim(toStringOrNull(r.{{ x.sign }}))) IN ['+', 'positive', 'true'] THEN 1
  WHEN toLower(trim(toStringOrNull(r.{{ x.sign }}))) IN ['-', '−', 'negative', 'false'] THEN -1
  ELSE toFloatOrNull(replace(toStringOrNull(r.{{ x.sign }}), '−', '-')) END
{%- else %}CASE WHEN type(r) IN e.negative THEN -1 ELSE 1 END{% endif %} AS rating
WHERE abs(rating) < Infinity
WITH e, a, b, sum(CASE WHEN rating > 0 THEN rating END) AS plus,
  sum(CASE WHEN rating < 0 THEN -rating END) AS minus
WITH e, a, b, CASE
  WHEN plus > 0 AND minus > 0 AND e.conflicts = 'drop' THEN 0
  WHEN minus > 0 AND e.conflicts = 'negative' THEN -minus
  WHEN abs(plus - minus) <= 1e-12 * plus THEN 0 ELSE plus - minus END AS net
WITH a, b, CASE WHEN e.weighted THEN net ELSE sign(net) END AS sign
