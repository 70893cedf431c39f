// The columns of the maximal span-core `c`.
RETURN c.id AS label, c.k AS k, c.span_from AS since, c.span_until AS until, c.windows AS windows,
  c.size AS size, {% include "_members" %} AS nodes
