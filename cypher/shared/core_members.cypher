// Who is in one maximal core or quasi-clique. Works with `maximal=True` too.
// For: multilayer-cores, span-cores, quasi-cliques
// $id (core): the core's id, or the span-core's label.
// -> node: the node's key.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE {% if x.entry.algorithm == "quasi-cliques" -%}
n.{{ x.member }} = true AND $id IN n.{{ x.groups }}
{%- else -%}
n.{{ x.scalar }} >= 0 AND $id IN n.{{ x.spans if x.entry.algorithm == "span-cores" else x.cores }}
{%- endif %}
{% include "_keys" %}
