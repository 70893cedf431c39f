// One instant in two zones is two values to Cypher, so a time is moved to the zone of the stored ones.
{% macro time(x, value) %}{% if x.entry.time_type == "zoned" -%}
datetime({datetime: {{ value }}, timezone: CASE e.timezone WHEN 'UTC' THEN 'Z' ELSE e.timezone END})
{%- else %}{{ value }}{% endif %}{% endmacro %}
