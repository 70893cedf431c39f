// The stretches of flagged windows.
// For: anomalies
// -> since: the span's start.
// -> until: its end, exclusive.

{% include "_catalog" %}
UNWIND range(0, size(e.span_from) - 1) AS i
RETURN e.span_from[i] AS since, e.span_until[i] AS until ORDER BY since
