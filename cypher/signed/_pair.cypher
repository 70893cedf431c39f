// The columns of the signed pair `a`, `b`.
RETURN a.{{ x.key }} AS source, b.{{ x.key }} AS target, a.{{ x.community }} AS source_community,
  b.{{ x.community }} AS target_community, sign
ORDER BY source, target
