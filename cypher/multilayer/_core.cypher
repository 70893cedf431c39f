// Binds `n` to each member of the core of $vector. Only `vectors` can settle a vector of several
// layers; the other two properties, where they are stored, spare most nodes that search.
WITH e, [layer IN e.layers | coalesce($vector[layer], 0)] AS k
WITH e, k, reduce(total = 0, d IN k | total + d) AS depth,
  [i IN range(0, size(k) - 1) WHERE k[i] > 0] AS asked
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= depth
{%- if given.vector | length == 1 and "layer_cores" in x.stored %}
  AND n.{{ x.layer_cores }}[asked[0]] >= depth
{%- elif given.vector %} AND CASE
  {%- if "coreness" in x.stored %}
  WHEN all(i IN asked WHERE n.{{ x.coreness }}[i] >= k[i]) THEN true
  {%- endif %}{% if "layer_cores" in x.stored %}
  WHEN any(i IN asked WHERE n.{{ x.layer_cores }}[i] < k[i]) THEN false
  {%- endif %}
  WHEN any(flat IN [n.{{ x.vectors }}] WHERE any(at IN range(size(flat) - size(k), 0, -size(k))
    WHERE all(i IN asked WHERE flat[at + i] >= k[i]))) THEN true
  ELSE false
END
{%- endif %}
