SELECT r.a AS origin, n.city, concat_ws(' > ', r.b, r.c, r.d) AS through,
       sent.amount AS sent, back.amount AS returned, back.time - sent.time AS took
FROM matches_rings AS r
JOIN nodes AS n ON n.id = r.a
JOIN edges AS sent ON sent.id = r.w
JOIN edges AS back ON back.id = r.z
ORDER BY sent DESC
