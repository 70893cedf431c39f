// Returns the keys of the nodes `n`: pasted, as rows; for `db.query`, as one list, which is faster.
{% if pasted -%}
RETURN n.{{ x.key }} AS node ORDER BY node
{%- else -%}
WITH n.{{ x.key }} AS node ORDER BY node
RETURN collect(node) AS gathered, count(*) AS total
{%- endif %}
